"""Measured parameters (GOST 21317 §6.13), actuation quotas (§2.13.7) and excursions of the test's conditions."""

from collections import defaultdict
from collections.abc import Sequence

from progon_hub.campaigns.definition.product import Parameter
from progon_hub.campaigns.records import Measurement
from progon_hub.campaigns.views.due_measurements import EARLY_HOURS
from progon_hub.campaigns.views.workload import Quota
from progon_hub.documents.forms import common, stand_words
from progon_hub.documents.forms.common import facts, heading, shown, table
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Paragraph, Strong

MEASUREMENT_COLUMNS = (
    "serial:1.3 parameter:2 measured/before measured/at-250 measured/at-500 measured/at-other:1.5 measured/after "
    "norm:1.3"
)
MOST_EXCURSIONS = 200
# A check belongs to a mark of §2.12.12 if it was made no later than this after it.
_LATE_HOURS = 50


def measurements(record: CampaignRecord, say: Wording) -> list[Block]:
    title = heading(say, "measurements", True)
    if record.method is None:
        return [title, facts(say, [("measurements", "")])]
    if not record.measurements:
        return [title, Paragraph(say("form-text.no-measurements"))]
    rows = []
    for name in dict.fromkeys(item.parameter for item in record.measurements):
        made = [item for item in record.measurements if item.parameter == name]
        values, outside = [item.value for item in made], sum(not item.within_limits for item in made)
        result = Strong(say("console.does-not-conform")) if outside else say("console.conforms")
        measured = common.span(say, min(values), max(values))
        rows.append((_named(record, name), norm(record, say, name), len(made), measured, outside, result))
    columns = "parameter:2 norm:1.3 measurements measured:1.3 outside result:1.5"
    return [title, table(say, "parameters", columns, rows), Paragraph(say("form-text.see-measurements"))]


def measurements_annex(record: CampaignRecord, say: Wording) -> list[Block]:
    if not record.measurements:
        return []
    rows = measurement_rows(record, say)
    return [heading(say, "measurements"), table(say, "measurements", MEASUREMENT_COLUMNS, rows)]


def measurement_rows(record: CampaignRecord, say: Wording) -> list[list[Cell]]:
    """App. 9, form 3"""
    made: dict[tuple[str, str], list[list[Measurement]]] = defaultdict(lambda: [[], [], [], [], []])
    for item in record.measurements:
        made[item.unit, item.parameter][_column(item)].append(item)
    return [
        [
            unit,
            _named(record, name),
            *(_values(items, say, with_hours=column == 3) for column, items in enumerate(columns)),
            norm(record, say, name),
        ]
        for (unit, name), columns in sorted(made.items(), key=lambda item: item[0][0])
    ]


def norm(record: CampaignRecord, say: Wording, name: str) -> str:
    parameter = _parameter(record, name)
    return common.limits(say, parameter.low, parameter.high) if parameter else ""


def quotas(record: CampaignRecord, say: Wording) -> list[Block]:
    title = heading(say, "quotas", True)
    if record.method is None:
        return [title, facts(say, [("actuations", "")])]
    of_control: dict[str, list[tuple[str, Quota]]] = defaultdict(list)
    for load in record.workloads:
        for quota in load.quotas:
            of_control[quota.control].append((load.unit, quota))
    if not of_control:
        return [title, Paragraph(say("form-text.no-controls"))]
    rows = []
    for control, units in of_control.items():
        counts = [quota.count for _, quota in units]
        short = [f"{unit} ({quota.count})" for unit, quota in units if quota.short]
        listed = common.joined(*short[:40], "…" * (len(short) > 40))
        name = stand_words.function(say, control)
        rows.append((name, units[0][1].quota, min(counts), max(counts), len(units) - len(short), listed or None))
    columns = "control:1.3 quota presses/lowest presses/highest met short:2.5"
    blocks: list[Block] = [title, table(say, "quotas", columns, rows)]
    is_excused = any(row[-1] for row in rows) and all(note.key != "waiting.quotas" for note in record.blockers)
    return [*blocks, Paragraph(say("form-text.excused"), "note")] if is_excused else blocks


def excursions_annex(record: CampaignRecord, say: Wording) -> list[Block]:
    rows = [
        (
            common.when(record, say, item.span.time_ms * 1000),
            common.when(record, say, item.last_ms * 1000),
            common.joined(item.span.stand, item.span.unit),
            common.label(say, "form-quantity", item.span.quantity),
            common.span(say, item.span.lowest_micro / 10**6, item.span.highest_micro / 10**6),
            common.limits(say, item.span.broken.low, item.span.broken.high) if item.span.broken else "",
        )
        for item in record.excursions[:MOST_EXCURSIONS]
    ]
    blocks: list[Block] = [
        heading(say, "excursions"),
        table(say, "excursions", "from to where quantity measured norm", rows),
    ]
    if len(record.excursions) > len(rows):
        blocks.append(Paragraph(say("form-text.first-of", shown=len(rows), count=len(record.excursions)), "note"))
    return blocks if rows else []


def _column(item: Measurement) -> int:
    if item.stage != "during":
        return 0 if item.stage == "before" else 4
    marks = (at for at, mark in ((1, 250), (2, 500)) if -EARLY_HOURS <= item.unit_hours - mark <= _LATE_HOURS)
    return next(marks, 3)


def _values(items: Sequence[Measurement], say: Wording, with_hours: bool) -> Cell:
    if len(items) == 1 and items[0].within_limits and not with_hours:
        return common.exact(items[0].value)
    lines = []
    for item in items:
        text = shown(say, common.exact(item.value))
        text = text if item.within_limits else f"{say('console.does-not-conform')} ({text})"
        lines.append(say("form-text.at-hours", hours=round(item.unit_hours), value=text) if with_hours else text)
    return ("\n".join(lines) or None) if all(item.within_limits for item in items) else Strong("\n".join(lines))


def _parameter(record: CampaignRecord, name: str) -> Parameter | None:
    return next((item for item in (record.method.parameters if record.method else ()) if item.name == name), None)


def _named(record: CampaignRecord, name: str) -> str:
    parameter = _parameter(record, name)
    return common.joined(name, parameter.unit if parameter else "")

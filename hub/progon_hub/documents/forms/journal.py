"""The test's journal, forms 1 to 4 (GOST 21317 App. 9), filled or blank. Form 4 is the powered run day by day."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta, tzinfo
from fractions import Fraction

from progon_hub.campaigns.definition.lab import Letterhead
from progon_hub.campaigns.definition.particulars import UnitOrigin
from progon_hub.documents.forms import common
from progon_hub.documents.forms.cases import PrintedFailure, cases, early_cases
from progon_hub.documents.forms.checks import MEASUREMENT_COLUMNS, measurement_rows
from progon_hub.documents.forms.common import facts, table
from progon_hub.documents.forms.failure_summary import FAILURE_COLUMNS, failure_cells
from progon_hub.documents.forms.opening import HUMIDITY, PRESSURE, TEMPERATURE
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Document, Figure, Paragraph, Section, Table
from progon_hub.problems import InputError
from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.records import US_PER_HOUR, Run, to_datetime, to_us

DAY_COLUMNS = (
    "batch/date:0.9 batch/running:0.4 batch/on-off:0.5 batch/total-hours:0.7 climate/temperature:0.5 "
    f"climate/humidity:0.5 climate/pressure:0.5 {FAILURE_COLUMNS} signature:0.6"
)
_COLUMNS = {
    1: "test-number serial-in-full:1.3 made-on acceptance:1.5",
    2: "serial symptom:2 cause-part-position:2.4 kind:1.3 tester analyst",
    3: f"{MEASUREMENT_COLUMNS} measurer",
    4: DAY_COLUMNS,
}
# As many as fill the page.
_BLANK_ROWS = {1: 25, 2: 17, 3: 14, 4: 11}
MAX_DAYS = 3660
_DAY_CELLS = 7


def journal(record: CampaignRecord, say: Wording) -> Document:
    origins = {item.unit: item for item in record.particulars.units}
    units: list[list[Cell]] = []
    for number, unit in enumerate(sorted(record.units), 1):
        origin = origins.get(unit, UnitOrigin(unit=unit))
        units.append([number, unit, origin.made_on or "", origin.acceptance])
    mechanical: list[list[Cell]] = [
        [case.unit, case.seen(say), common.joined(case.cause(say), case.part(), by=": "), case.kind(say)]
        for case in early_cases(record)
        if case.stage == "mechanical"
    ]
    outside = [item.stage == "before" for item in record.measurements if not item.within_limits]
    counts = (len(outside), sum(outside), len(outside) - sum(outside)) if record.measurements else ("", "", "")
    failures = sum(case.is_failure for case in cases(record) if case.stage != "mechanical")
    first, last = common.days_of_run(record)
    sections = _sections(
        [_form(say, 1, units)],
        [_form(say, 2, mechanical, is_known=bool(record.mechanical))],
        [_form(say, 3, measurement_rows(record, say)), _measured_failures(say, counts)],
        [
            facts(say, [("began", first or ""), ("ended", last or "")]),
            _form(say, 4, day_rows(record, say)),
            facts(say, [("all-failures", failures)]),
            Paragraph(say("form-text.journal-days" if record.zone else "form-text.journal-cycles"), "note"),
        ],
    )
    return common.draft(record, say, "journal", sections, approved=False)


def blank_journal(lab: Letterhead, say: Wording, model: str = "") -> Document:
    sections = _sections(
        [facts(say, [("model", model)]), _form(say, 1, [])],
        [_form(say, 2, [])],
        [_form(say, 3, []), _measured_failures(say, ("", "", ""))],
        [facts(say, [("began", ""), ("ended", "")]), _form(say, 4, []), facts(say, [("all-failures", "")])],
    )
    title = say("form-title.journal")
    return Document(title, say.language, sections, issuer=lab.name, footer=title)


def _sections(*forms: list[Block]) -> list[Section]:
    return [Section(blocks, landscape=number > 1) for number, blocks in enumerate(forms, 1)]


def _form(say: Wording, number: int, rows: list[list[Cell]], is_known: bool = False) -> Table:
    form = table(say, f"journal-{number}", _COLUMNS[number], rows)
    return form if rows or is_known else replace(form, blank_rows=_BLANK_ROWS[number])


def _measured_failures(say: Wording, counts: tuple[Cell, Cell, Cell]) -> Block:
    return facts(say, zip(("all-failures", "before-run", "during-and-after"), counts, strict=True))


@dataclass
class _Stint:
    """A day, or a cycle of a journal that has no clock times."""

    pieces: list[Run] = field(default_factory=list)
    failures: list[PrintedFailure] = field(default_factory=list)


def day_rows(record: CampaignRecord, say: Wording) -> list[list[Cell]]:
    stints, acceleration = _stints(record, say), Fraction(record.evidence.settings.acceleration)
    struck = {(f.counting.failure.unit, f.counting.failure.cycle) for f in record.verdict.findings if f.strikes_cycle}
    undated = [case for case in cases(record) if case.stage == "before" and case.time_us is None]
    rows: list[list[Cell]] = [[*[""] * _DAY_CELLS, *failure_cells(record, say, case)] for case in undated]
    total = Fraction(0)
    for key, stint in sorted(stints.items()):
        total += Exposure([run for run in stint.pieces if run[:2] not in struck], acceleration).total_hours
        day = date.fromordinal(key) if record.zone else None
        cells: list[Cell] = [
            day or say("form-text.cycle", number=key),
            len({run.unit for run in stint.pieces}),
            _on_and_off(stint.pieces, record.zone),
            Figure(total, 2),
            *(_climate(record, say, quantity, day) for quantity in (TEMPERATURE, HUMIDITY, PRESSURE)),
        ]
        failures = [failure_cells(record, say, case) for case in stint.failures] or [[]]
        rows += [[*cells, *failures[0]], *([*[""] * _DAY_CELLS, *more] for more in failures[1:])]
    return rows


def _stints(record: CampaignRecord, say: Wording) -> dict[int, _Stint]:
    stints, zone = defaultdict[int, _Stint](_Stint), record.zone
    for run in record.evidence.runs:
        if run.end_us - run.start_us > MAX_DAYS * 24 * US_PER_HOUR or len(stints) > MAX_DAYS:
            raise InputError.at(say("form-title.journal"), say("problem.journal-too-long", limit=MAX_DAYS))
        for key, piece in _by_day(run, zone) if zone else [(run.cycle, run)]:
            stints[key].pieces.append(piece)
    for case in cases(record):
        if zone and case.time_us is not None and case.stage != "mechanical":
            stints[to_datetime(case.time_us, zone).toordinal()].failures.append(case)
        elif case.finding:
            stints[case.finding.counting.failure.cycle].failures.append(case)
    return stints


def _by_day(run: Run, zone: tzinfo) -> Iterator[tuple[int, Run]]:
    start_us, day = run.start_us, to_datetime(run.start_us, zone).date()
    while start_us < run.end_us:
        following = day + timedelta(days=1)
        end_us = min(run.end_us, to_us(datetime.combine(following, time(), zone)))
        yield day.toordinal(), run._replace(start_us=start_us, end_us=end_us)
        start_us, day = end_us, following


def _on_and_off(pieces: list[Run], zone: tzinfo | None) -> Cell:
    if zone is None or not pieces:
        return ""
    on, off = (to_datetime(us, zone) for us in (min(r.start_us for r in pieces), max(r.end_us for r in pieces)))
    return f"{on:%H:%M} {'24:00' if off.date() > on.date() else f'{off:%H:%M}'}"


def _climate(record: CampaignRecord, say: Wording, quantity: str, day: date | None) -> Cell:
    found = record.ranges.get(quantity, {}).get(day) if day else None
    return common.span(say, round(found[0], 1), round(found[1], 1)) if found else ""

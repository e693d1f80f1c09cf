"""The protocol of a test that judges each unit alone. Its standards prescribe no form, so it follows GOST 21317's."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from progon_hub.documents import unit_results
from progon_hub.documents.chart import unit_chart
from progon_hub.documents.forms import accounts, checks, closing, common, opening
from progon_hub.documents.forms.cases import hours_run
from progon_hub.documents.forms.common import Part, facts, heading, shown
from progon_hub.documents.forms.doubts import doubts_section
from progon_hub.documents.headings import plan_title
from progon_hub.documents.record import CampaignRecord
from progon_hub.formats.rendering.content import (
    Block,
    Cell,
    Column,
    Facts,
    Figure,
    Heading,
    Items,
    Paragraph,
    Strong,
    Table,
)
from progon_hub.messages import Wording
from progon_hub.reliability.gost21317.coverage import months_after
from progon_hub.reliability.rules.tally import Tally

# GOST 17446 §2.2; GOST 22976 §5.2, which allows a fourth year above 50 kW.
RETEST_MONTHS = 36


def at_a_glance(record: CampaignRecord, say: Wording) -> list[Block]:
    tally = _tally(record)
    first: list[tuple[str, Cell]] = [
        (say("verdict.verdict"), Strong(common.outcome(record, say))),
        (say("unit-protocol.index"), plan_title(tally.plan, say)),
    ]
    return [Facts([*first, *unit_results.result_facts(tally, say).rows[:2]])]


def plan(record: CampaignRecord, say: Wording) -> list[Block]:
    chosen = _tally(record).plan
    about = Paragraph(say(f"plan-about.{chosen.name}"))
    return [Heading(say("unit-protocol.plan")), about, unit_results.plan_facts(chosen, say)]


def results(record: CampaignRecord, say: Wording) -> list[Block]:
    tally = _tally(record)
    rows: list[tuple[str, Cell]] = [
        ("verdict", Strong(common.outcome(record, say))),
        ("why", unit_results.why(tally, say)),
    ]
    if tally.decided_us is not None:
        rows.append(("decided", common.when(record, say, tally.decided_us)))
    figures = Facts([*unit_results.result_facts(tally, say).rows, *facts(say, rows).rows])
    failures = Paragraph(say("form-text.see-failures" if tally.rulings else "form-text.no-failures"))
    return [Heading(say("unit-protocol.results")), figures, unit_chart(tally.plan, tally, say), failures]


def readings(record: CampaignRecord, say: Wording) -> list[Block]:
    notes = [note for note in record.verdict.remarks if note.key.startswith("reading.")]
    return [heading(say, "readings"), Items(common.worded(notes, say))]


def conclusion(record: CampaignRecord, say: Wording) -> list[Block]:
    tally, given = _tally(record), record.particulars
    chosen, terms = tally.plan, tally.plan.terms

    def amount(value: object) -> str:
        return say(f"unit-protocol.{chosen.exposure}", value=shown(say, Fraction(str(value or 0))))

    figures = {
        "duration": amount(terms.duration),
        "accept": amount(terms.accept_mean),
        "reject": amount(terms.reject_mean),
        "years": shown(say, Fraction(terms.life_years or 0)),
        "percent": shown(say, 100 * Fraction(terms.gamma or terms.least_share or 0)),
    }
    only_completes = chosen.failure_limit is None and not terms.least_share
    text = say(
        f"unit-protocol.{'burn-in-' * only_completes}{tally.outcome}",
        requirement=say(f"unit-requirement.{chosen.name}", **figures),
        specification=common.specification(record, say),
    )
    lines = []
    if tally.outcome == "accept" and record.verdict.final and chosen.standard != "27505":
        day = common.day_of_decision(record)
        until = shown(say, months_after(day, RETEST_MONTHS) if day else common.LINE)
        lines.append(say(f"unit-protocol.retest-{chosen.standard}", day=until))
    if chosen.standard == "22976":
        lines += [say("unit-protocol.after-reject")] * (tally.outcome == "reject") + [say("sampling-note.not-for-sale")]
    lines += given.recommendations.splitlines()
    return [heading(say, "conclusion"), Paragraph(text, "strong"), *map(Paragraph, lines)]


def failures_annex(record: CampaignRecord, say: Wording) -> list[Block]:
    usual = say("form-table.failures")
    return [
        replace(block, title=say("unit-protocol.failures"))
        if isinstance(block, Table) and block.title == usual
        else block
        for block in accounts.failures_annex(record, say)
    ]


def units_annex(record: CampaignRecord, say: Wording) -> list[Block]:
    tally = _tally(record)
    table = unit_results.units_table(tally, say)
    whole = [Figure(hours_run(record, unit.unit), 2) if unit.unit in record.runs_of else None for unit in tally.units]
    table = replace(
        table,
        columns=[*table.columns, Column(say("unit-protocol.whole-run"))],
        rows=[[*row, hours] for row, hours in zip(table.rows, whole, strict=True)],
    )
    return [Heading(say("unit-protocol.units")), table, Paragraph(say("unit-protocol.units-note"), "note")]


def _tally(record: CampaignRecord) -> Tally:
    assert record.verdict.tally
    return record.verdict.tally


BODY: Sequence[Part] = (
    at_a_glance,
    opening.tested_object,
    opening.place_and_time,
    opening.conditions,
    opening.equipment,
    plan,
    results,
    checks.measurements,
    doubts_section,
    readings,
    closing.remarks,
    conclusion,
)
ANNEXES: Sequence[tuple[Part, bool]] = (
    (failures_annex, True),
    (units_annex, False),
    (checks.measurements_annex, True),
    (checks.excursions_annex, False),
)

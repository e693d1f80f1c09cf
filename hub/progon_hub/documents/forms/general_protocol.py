"""The protocol under a rule whose standard prescribes no form. It follows GOST 21317's, in the rule's own words."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from progon_hub.documents.forms import accounts, checks, closing, common, opening
from progon_hub.documents.forms.cases import hours_run
from progon_hub.documents.forms.closing import doubts_section
from progon_hub.documents.forms.common import Part, facts, heading
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Column, Facts, Figure, Heading, Items, Paragraph, Strong, Table


def at_a_glance(record: CampaignRecord, say: Wording) -> list[Block]:
    rule = record.rule
    first: list[tuple[str, Cell]] = [
        (say("verdict.verdict"), Strong(common.outcome(record, say))),
        (say("unit-protocol.index"), rule.title(say)),
    ]
    return [Facts([*first, *rule.result_facts(record.verdict, say).rows[:2]])]


def plan(record: CampaignRecord, say: Wording) -> list[Block]:
    return [Heading(say("unit-protocol.plan")), Paragraph(record.rule.about(say)), record.rule.plan_facts(say)]


def results(record: CampaignRecord, say: Wording) -> list[Block]:
    rule, verdict = record.rule, record.verdict
    rows: list[tuple[str, Cell]] = [
        ("verdict", Strong(common.outcome(record, say))),
        ("why", say.note(rule.why(verdict))),
    ]
    if verdict.decided_us is not None:
        rows.append(("decided", common.when(record, say, verdict.decided_us)))
    figures = Facts([*rule.result_facts(record.verdict, say).rows, *facts(say, rows).rows])
    failures = Paragraph(say("form-text.see-failures" if verdict.findings else "form-text.no-failures"))
    return [Heading(say("unit-protocol.results")), figures, rule.plot(verdict, say), failures]


def readings(record: CampaignRecord, say: Wording) -> list[Block]:
    notes = [note for note in record.verdict.remarks if note.key.startswith("reading.")]
    return [heading(say, "readings"), Items(common.worded(notes, say))]


def conclusion(record: CampaignRecord, say: Wording) -> list[Block]:
    text = record.rule.conclusion(record.verdict, common.specification(record, say), say)
    steps = record.rule.next_steps(record.verdict, partial(common.day_after_decision, record, say), say)
    lines = [*steps, *record.particulars.recommendations.splitlines()]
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
    if (table := record.rule.unit_table(record.verdict, say)) is None:
        return []
    units = [result.unit for result in record.verdict.unit_results]
    whole = [Figure(hours_run(record, unit), 2) if unit in record.runs_of else None for unit in units]
    table = replace(
        table,
        columns=[*table.columns, Column(say("unit-protocol.whole-run"))],
        rows=[[*row, hours] for row, hours in zip(table.rows, whole, strict=True)],
    )
    return [Heading(say("unit-protocol.units")), table, Paragraph(say("unit-protocol.units-note"), "note")]


BODY: Sequence[Part] = (
    at_a_glance,
    opening.tested_object,
    opening.place_and_time,
    partial(opening.conditions, optional=("transport", "regimes-method")),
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

"""The test's journal, forms 1 to 4 (GOST 21317 App. 9), filled or blank."""

from dataclasses import replace

from progon_hub.campaigns.definition.lab import Letterhead
from progon_hub.campaigns.definition.particulars import UnitOrigin
from progon_hub.documents.forms import common
from progon_hub.documents.forms.cases import cases, early_cases
from progon_hub.documents.forms.checks import MEASUREMENT_COLUMNS, measurement_rows
from progon_hub.documents.forms.common import facts, table
from progon_hub.documents.forms.journal_days import DAY_COLUMNS, day_rows
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Document, Paragraph, Section, Table

_COLUMNS = {
    1: "test-number serial-in-full:1.3 made-on acceptance:1.5",
    2: "serial symptom:2 cause-part-position:2.4 kind:1.3 tester analyst",
    3: f"{MEASUREMENT_COLUMNS} measurer",
    4: DAY_COLUMNS,
}
# As many as fill the page.
_BLANK_ROWS = {1: 25, 2: 17, 3: 14, 4: 11}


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

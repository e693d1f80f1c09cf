"""Form 4 of GOST 27.505, which is the half-year's report of GOST 21317 App. 12: its filing, and its blank."""

from dataclasses import replace
from datetime import date

from progon_hub.calc.field.due_dates import filing_of
from progon_hub.campaigns.definition.lab import Letterhead
from progon_hub.documents.forms import common
from progon_hub.documents.forms import half_year_tables as tables
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Document, Facts, Paragraph, Section
from progon_hub.reliability.field.schedule import FLOW_OF_FORM, due_for

_BLANK_ROWS = 4


def filing(last_day: date | None, say: Wording) -> list[Block]:
    blocks: list[Block] = [Paragraph(f"{say('field-form.footer', form=4)}. {filing_of(FLOW_OF_FORM[4], say)}", "note")]
    if last_day:
        due = due_for(FLOW_OF_FORM[4], last_day)
        blocks.append(Facts([(say("form-4.due"), due.due), (say("form-4.keep_until"), due.keep_until)]))
    return blocks


def blank_half_year(lab: Letterhead, say: Wording) -> Document:
    parts = [common.heading(say, key).text for key in ("introduction", "by-model", "departures", "recommendations")]
    empty = (
        tables.mtbf_table([], say),
        tables.causes_table([], say),
        tables.components_table([], say, assemblies=False),
        tables.components_table([], say, assemblies=True),
        tables.typical_table([], say),
    )
    annex = [*(replace(table, blank_rows=_BLANK_ROWS) for table in empty), common.signatures(lab), *filing(None, say)]
    return Document(
        say("form-title.half-year"),
        say.language,
        [Section([Facts([(f"{n}. {part}", "") for n, part in enumerate(parts, 1)])]), Section(annex, landscape=True)],
        subtitle=say("form-4.subtitle"),
        issuer=lab.name,
        approver=common.approver(lab),
        second_approval=common.second_approval(lab),
        footer=say("field-form.footer", form=4),
    )

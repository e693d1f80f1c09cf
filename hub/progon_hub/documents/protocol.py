"""The test's protocol (GOST 21317 §6.14, §6.15, App. 10), put together from the sections in forms/."""

from collections.abc import Sequence
from dataclasses import replace

from progon_hub.documents.forms import accounts, analysis, checks, closing, common, decision, general_protocol, opening
from progon_hub.documents.forms.closing import doubts_section, statistics_section
from progon_hub.documents.forms.common import Part
from progon_hub.documents.forms.measurement_error import error_section
from progon_hub.documents.forms.repairability import repair_section
from progon_hub.documents.record import CampaignRecord, Seal
from progon_hub.messages import Wording
from progon_hub.messages.content import Document, Heading, Section

# Headings are numbered in this order, which up to §6.7 is that of App. 10.
BODY: Sequence[Part] = (
    decision.at_a_glance,
    opening.tested_object,
    opening.aims,
    opening.place_and_time,
    opening.conditions,
    opening.equipment,
    analysis.by_stage,
    analysis.by_cause,
    analysis.by_component,
    analysis.fuses,
    analysis.by_time,
    decision.estimate,
    decision.conformity,
    checks.measurements,
    error_section,
    checks.quotas,
    repair_section,
    statistics_section,
    doubts_section,
    closing.readings,
    closing.remarks,
    closing.conclusion,
)
# Each with whether it lies on its side. One that gives no blocks is left out.
ANNEXES: Sequence[tuple[Part, bool]] = (
    (accounts.failures_annex, True),
    (accounts.hours_annex, False),
    (checks.measurements_annex, True),
    (checks.excursions_annex, False),
)


def protocol(record: CampaignRecord, say: Wording, seal: Seal | None = None) -> Document:
    """A draft, unless it has a seal."""
    has_form = "protocol" in record.rule.standard_forms
    body, annexes = (BODY, ANNEXES) if has_form else (general_protocol.BODY, general_protocol.ANNEXES)
    blocks = common.numbered(block for part in body for block in part(record, say))
    # The closing sections start a page, so that the signatures stand under the conclusion.
    closes = say("form-heading.readings")
    split = next(at for at, block in enumerate(blocks) if isinstance(block, Heading) and block.text.endswith(closes))
    sections = [Section(blocks[:split]), Section([*blocks[split:], *closing.signing(record, say, seal)])]
    letters = iter(say("form-text.annex-letters"))
    for part, landscape in annexes:
        if (annex := part(record, say)) and isinstance(first := annex[0], Heading):
            lettered = Heading(say("form-text.annex", letter=next(letters), title=first.text))
            sections.append(Section([lettered, *annex[1:]], landscape))
    title = say("form-text.protocol", number=record.number or "______")
    if seal and seal.revision > 1:
        title = say("form-text.revised", title=title, revision=seal.revision)
    document = replace(common.draft(record, say, "protocol", sections, approved=True), title=title, footer=title)
    if seal is None:
        return document
    return replace(document, draft=False, dated=seal.signed_at, footer=f"{title}\nSHA-256 {seal.bundle_sha256}")

"""The end of the protocol: the statistics, the doubts, what the result rests on, the conclusion and what it covers."""

from collections.abc import Iterator
from datetime import datetime

from progon_hub.documents.doubt_objects import DoubtObject, doubt_objects
from progon_hub.documents.forms import common
from progon_hub.documents.forms.common import facts, heading, table
from progon_hub.documents.forms.repairability import assessment
from progon_hub.documents.record import CampaignRecord, Seal
from progon_hub.documents.statistics_object import Statistics
from progon_hub.documents.statistics_report import bounds_blocks, rate_blocks
from progon_hub.messages import Note, Wording
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import Block, Cell, Heading, Items, Paragraph
from progon_hub.reliability.assessment import assess
from progon_hub.reliability.gost21317.periods import covered_months


def readings(record: CampaignRecord, say: Wording) -> list[Block]:
    verdict = record.verdict
    notes = [note for note in verdict.remarks if note.key.startswith("reading.")]
    if not any(note.key.startswith("reading.strike-") for note in notes) and verdict.findings:
        notes.append(Note(f"reading.strike-{verdict.settings.strike_cycles}"))
    notes += [*record.rule.require_lines().errata, Note("reading.crossing")]
    notes += [Note("reading.time-bins")] * bool(verdict.findings)
    notes += [Note("reading.coverage")] * _covers_shipments(record)
    notes += [Note("reading.error-rebuilt")] * bool(record.particulars.measurement_errors)
    return [heading(say, "readings"), Items(common.worded(notes, say))]


def remarks(record: CampaignRecord, say: Wording) -> list[Block]:
    notes = [note for note in record.verdict.remarks if not note.key.startswith("reading.")]
    texts = common.worded([*notes, *record.sampling_remarks], say)
    return [heading(say, "remarks"), Items(texts)] if texts else []


def conclusion(record: CampaignRecord, say: Wording) -> list[Block]:
    verdict, given = record.verdict, record.particulars
    text = record.rule.conclusion(verdict, common.specification(record, say), say)
    blocks: list[Block] = [heading(say, "conclusion"), Paragraph(text, "strong")]
    if verdict.outcome == "reject":
        blocks.append(Paragraph(say("form-text.after-reject")))
    if given.mttr_hours:
        result = say(f"repairability.outcome.{assessment(record).outcome}")
        blocks.append(Paragraph(say("form-text.repair-result", result=result)))
    blocks += [Paragraph(line) for line in (*_coverage(record, say), *given.recommendations.splitlines())]
    return blocks


def signing(record: CampaignRecord, say: Wording, seal: Seal | None) -> list[Block]:
    if seal is None:
        waits = common.worded(record.blockers, say)
        blocks: list[Block] = [Paragraph(say("form-text.waits")), Items(waits)] if waits else []
        return [*blocks, common.signatures(record.lab)]
    signed_at = seal.signed_at.astimezone(record.zone) if record.zone else seal.signed_at
    rows: list[tuple[str, Cell]] = [("signer", seal.signer), ("signed-at", signed_at), ("revision", seal.revision)]
    bundle = Paragraph(f"{say('form-text.bundle')}\n{seal.bundle_sha256}", "note")
    return [facts(say, rows), bundle, common.signatures(record.lab)]


def _covers_shipments(record: CampaignRecord) -> bool:
    return record.verdict.outcome == "accept" and record.verdict.final and record.stage in ("serial", None)


def _coverage(record: CampaignRecord, say: Wording) -> Iterator[str]:
    if record.verdict.outcome != "accept":
        return
    if not _covers_shipments(record):
        yield say("form-text.covers-nothing" if record.verdict.final else "form-text.covers-later")
        return
    until = {months: common.day_after_decision(record, say, months) for months in (6, 12)}
    months = covered_months(record.rule.sizing.run, record.particulars.first_year)
    term = say(f"form-text.term-{months or 'either'}", half=until[6], year=until[12])
    yield say("form-text.covers" if record.stage else "form-text.covers-if-serial", term=term)
    if len({given.model for given in record.units.values()} - {""}) > 1:
        yield say("form-text.covers-models", models=common.models(record))


def statistics_section(record: CampaignRecord, say: Wording) -> list[Block]:
    """Beyond the standard: the bounds on the MTBF, and the check of a constant failure rate."""
    statistics = Statistics(assess(record.evidence, record.verdict), record.zone)
    return [
        Heading(say("stats.heading-protocol")),
        Paragraph(say("stats.advisory")),
        Heading(say("stats.heading-bounds"), 2),
        *bounds_blocks(statistics, say),
        Heading(say("stats.heading-check"), 2),
        *rate_blocks(statistics, say, with_plots=statistics.warning is not None),
    ]


def doubts_section(record: CampaignRecord, say: Wording) -> list[Block]:
    """What the evidence could not settle, and how it was ruled on."""
    if not (doubts := doubt_objects(record.sample, say, with_effects=False) if record.sample else []):
        return []
    rows: list[list[Cell]] = [[f"{it.id}. {it.text}", _ruling(it, say), _ruled_by(it, say)] for it in doubts]
    return [heading(say, "doubts"), table(say, "doubts", "doubt:3 ruling:2.2 doubt-ruled-by:1.2", rows)]


def _ruling(doubt: DoubtObject, say: Wording) -> str:
    if doubt.ruling:
        return say("doubt.ruled", ruling=doubt.ruling_text, reason=doubt.reason)
    return say("doubt.holds" if doubt.holds_verdict else "doubt.harmless")


def _ruled_by(doubt: DoubtObject, say: Wording) -> str:
    if not doubt.ruled_at:
        return ""
    return f"{doubt.ruled_by}\n{cell_text(datetime.fromisoformat(doubt.ruled_at), say.language)}"

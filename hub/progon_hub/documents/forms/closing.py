"""The end of the protocol: what the result rests on, the conclusion, and what it covers."""

from collections.abc import Iterator

from progon_hub.documents.forms import common
from progon_hub.documents.forms.common import facts, heading
from progon_hub.documents.forms.repairability import assessment
from progon_hub.documents.record import CampaignRecord, Seal
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Cell, Items, Paragraph
from progon_hub.reliability.gost21317.coverage import covered_months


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

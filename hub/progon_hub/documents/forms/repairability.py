"""The repairability test (GOST 21317 §5), as a protocol of its own and as a section of the main one."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from progon_hub.campaigns.definition.particulars import InducedFault
from progon_hub.campaigns.records import Repair
from progon_hub.documents.forms import common, opening
from progon_hub.documents.forms.cases import run_cases
from progon_hub.documents.forms.common import facts, heading, table
from progon_hub.documents.record import CampaignRecord, FailureDetails
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Document, Figure, Paragraph, Section, Strong
from progon_hub.reliability.counting import CountingRule
from progon_hub.reliability.gost21317.repairability import Assessment, Equipment, assess
from progon_hub.reliability.precise import as_typed

_BY_PRODUCT: dict[str | None, Equipment] = {
    "tv": "tv",
    "tape-recorder": "tape-recorder",
    "video-recorder": "video-recorder",
}


class _Timed(NamedTuple):
    # Empty for an induced fault.
    failure: str
    unit: str
    fault: str
    times: Repair | InducedFault

    @property
    def stages(self) -> list[float]:
        return [self.times.find_minutes, self.times.fix_minutes, self.times.check_minutes]

    @property
    def hours(self) -> Fraction:
        return sum(map(as_typed, self.stages), Fraction(0)) / 60


def repairability(record: CampaignRecord, say: Wording) -> Document:
    timed = [item for item in _repairs(record, say) if item.hours]
    rows: list[tuple[Cell, ...]] = [
        (
            number,
            item.failure or say("form-text.induced"),
            item.unit,
            common.sentences(item.fault, item.times.work),
            *map(common.exact, (*item.stages, item.times.waiting_minutes)),
            Figure(item.hours, 2),
        )
        for number, item in enumerate(timed, 1)
    ]
    columns = "ordinal:0.5 id:1.2 unit fault:3 minutes/find minutes/fix minutes/check minutes/waiting repair-hours"
    total: list[Cell] = ["", say("form-text.total"), *[""] * 6, Figure(assessment(record).total_hours, 2)]
    blocks = [
        *opening.tested_object(record, say),
        heading(say, "repair-method"),
        Paragraph(say("form-text.repair-method")),
        heading(say, "results"),
        table(say, "repairs", columns, rows, total if rows else None, blank_rows=0 if rows else 10),
        heading(say, "conclusion"),
        *_result(record, say),
        common.signatures(record.lab),
    ]
    return common.draft(record, say, "repairability", [Section(common.numbered(blocks))], approved=True)


def repair_section(record: CampaignRecord, say: Wording) -> list[Block]:
    is_tested = record.particulars.mttr_hours or record.particulars.induced_faults
    return [heading(say, "repairability", True), *_result(record, say)] if is_tested else []


def assessment(record: CampaignRecord) -> Assessment:
    hours, specified = [item.hours for item in _repairs(record, Wording()) if item.hours], record.particulars.mttr_hours
    return assess(hours, as_typed(specified) if specified else None, equipment_of(record))


def equipment_of(record: CampaignRecord) -> Equipment | None:
    """§5.10"""
    given = record.particulars
    if record.product not in ("receiver", "audio"):
        return _BY_PRODUCT.get(record.product)
    if given.stationary:
        return "stationary-radio"
    if given.complexity_group is None:
        return None
    return "radio-0-1" if given.complexity_group < 2 else "radio-2-3"


def _result(record: CampaignRecord, say: Wording) -> Iterator[Block]:
    found, given = assessment(record), record.particulars
    rows: list[tuple[str, Cell]] = [
        ("repairs", found.failures),
        ("induced", len(given.induced_faults)),
        ("least-repairs", found.least_failures or ""),
        ("repair-hours", common.amount(found.total_hours)),
        ("mttr", None if found.mttr_hours is None else Figure(found.mttr_hours)),
        ("specified-mttr", common.exact(given.mttr_hours) if given.mttr_hours else ""),
        ("repair-outcome", Strong(say(f"repairability.outcome.{found.outcome}"))),
    ]
    yield facts(say, rows)
    if found.outcome in ("too-few", "undecided"):
        yield Paragraph(say(f"form-text.repairs-{found.outcome}"))
    if untimed := [item.failure for item in _repairs(record, say) if not item.hours]:
        yield Paragraph(say("form-text.untimed", failures=", ".join(untimed)), "note")
    if record.product in ("receiver", "audio"):
        yield Paragraph(say("reading.least-repairs"), "note")


def _repairs(record: CampaignRecord, say: Wording) -> Iterator[_Timed]:
    """A false alarm has nothing to repair. Other rows with no repair logged are named if they count."""
    for case in run_cases(record):
        repair = record.details.get(case.id, FailureDetails()).repair
        counting = case.finding and case.finding.counting
        if counting and counting.rule is not CountingRule.FALSE_ALARM and (repair or counting.counted):
            yield _Timed(case.id, case.unit, case.seen(say), repair or Repair())
    yield from (_Timed("", item.unit, item.fault, item) for item in record.particulars.induced_faults)

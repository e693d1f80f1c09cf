"""All that a campaign's documents are made from. What is not known is empty, and prints as a line to fill in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, tzinfo
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection

from progon_hub.campaigns.commands.sample_commands import sampling_remarks
from progon_hub.campaigns.definition.lab import Letterhead, load_lab
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.definition.particulars import Particulars
from progon_hub.campaigns.definition.product import Kind, Stage
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.records import Attributes, Measurement, MechanicalStage, Registration, Repair
from progon_hub.campaigns.views.readings import Excursion, excursions, load_readings
from progon_hub.campaigns.views.standing import standing
from progon_hub.campaigns.views.workload import Workload
from progon_hub.messages import Note
from progon_hub.reliability.records import Run, runs_by_unit, to_datetime
from progon_hub.reliability.rules.interface import DecisionRule
from progon_hub.reliability.verdict import Evidence, Verdict


class Seal(NamedTuple):
    """What a signature adds to a protocol."""

    revision: int
    signer: str
    signed_at: datetime
    bundle_sha256: str


class FailureDetails(NamedTuple):
    """What people have entered about a failure, beside what the verdict needs."""

    symptom: str = ""
    attributes: Attributes = Attributes()
    repair: Repair | None = None


@dataclass(frozen=True)
class CampaignRecord:
    """One campaign, from a hub or from files."""

    evidence: Evidence
    verdict: Verdict
    # None for a journal with no clock times.
    zone: tzinfo | None
    # Every unit of the sample, whether it ran or not.
    units: Mapping[str, Registration]
    lab: Letterhead = field(default_factory=Letterhead)
    particulars: Particulars = field(default_factory=Particulars)
    number: str = ""
    product: Kind | None = None
    stage: Stage | None = None
    details: Mapping[str, FailureDetails] = field(default_factory=dict)
    # What must happen before it can be signed.
    blockers: Sequence[Note] = ()
    # The first and last days of a journal with no clock times.
    stated_days: tuple[date | None, date | None] = (None, None)
    # Only a hub knows the rest. Files have no method.
    method: Method | None = None
    sample: Sample | None = None
    made_at: datetime | None = None
    mechanical: Sequence[MechanicalStage] = ()
    measurements: Sequence[Measurement] = ()
    workloads: Sequence[Workload] = ()
    # Each day's lowest and highest reading of each quantity that belongs to a whole stand.
    ranges: Mapping[str, Mapping[date, tuple[float, float]]] = field(default_factory=dict)
    excursions: Sequence[Excursion] = ()
    unmeasured: Sequence[str] = ()
    sampling_remarks: Sequence[Note] = ()

    @property
    def rule(self) -> DecisionRule:
        return self.evidence.settings.rule

    @cached_property
    def runs_of(self) -> dict[str, list[Run]]:
        return {**{unit: [] for unit in self.units}, **runs_by_unit(self.evidence.runs)}


def live_record(connection: Connection, sample: Sample, now_ms: int) -> CampaignRecord:
    campaign, now = sample.campaign, standing(connection, sample, now_ms)
    particulars, number = campaign.paperwork()
    out_of_limits, unmeasured = excursions(connection, campaign)
    return CampaignRecord(
        evidence=sample.evidence,
        verdict=now.verdict,
        zone=campaign.settings.zone,
        units=campaign.units,
        lab=load_lab(connection),
        particulars=particulars,
        number=number,
        product=campaign.method.product,
        stage=campaign.method.stage,
        details={
            name: FailureDetails(seen.symptom, campaign.attributes.get(name, Attributes()), campaign.repairs.get(name))
            for name, seen in sample.sightings.items()
        },
        blockers=now.blockers,
        method=campaign.method,
        sample=sample,
        made_at=to_datetime(now_ms * 1000, campaign.settings.zone),
        mechanical=campaign.mechanical,
        measurements=campaign.measurements,
        workloads=now.workloads,
        ranges=_daily_ranges(connection, sample),
        excursions=out_of_limits,
        unmeasured=unmeasured,
        sampling_remarks=[note for note in sampling_remarks(campaign) if note.key != "sampling.size"],
    )


def _daily_ranges(connection: Connection, sample: Sample) -> dict[str, dict[date, tuple[float, float]]]:
    ranges: dict[str, dict[date, tuple[float, float]]] = {}
    zone = sample.campaign.settings.zone
    for reading in load_readings(connection, sample.campaign):
        if not reading.unit:
            days, day = ranges.setdefault(reading.quantity, {}), to_datetime(reading.time_ms * 1000, zone).date()
            values = (reading.lowest_micro / 10**6, reading.highest_micro / 10**6, *days.get(day, ()))
            days[day] = min(values), max(values)
    return ranges

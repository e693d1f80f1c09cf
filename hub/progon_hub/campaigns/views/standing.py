"""Where a verdict stands: provisional, final, signed or revised, and what it waits for."""

import hashlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from sqlalchemy import Connection

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.state import Campaign
from progon_hub.campaigns.views import restores
from progon_hub.campaigns.views.carried_hours import corrected_units
from progon_hub.campaigns.views.due_measurements import Due, due_measurements
from progon_hub.campaigns.views.workload import Workload, workloads
from progon_hub.messages import Note
from progon_hub.problems import some
from progon_hub.reliability.verdict import Verdict

Status = Literal["open", "provisional", "final", "signed", "revised"]


@dataclass(frozen=True)
class Standing:
    verdict: Verdict
    status: Status
    digest: str
    # What must happen before it can be signed.
    blockers: list[Note]
    workloads: list[Workload]
    due: list[Due]
    # With no further failure, and every seated unit running from now.
    earliest_accept_ms: int | None


def standing(connection: Connection, sample: Sample, now_ms: int, cache: CampaignCache | None = None) -> Standing:
    """A cache only spares it some reading."""
    campaign, verdict = sample.campaign, sample.verdict()
    loads, digest = workloads(connection, sample), digest_of(verdict)
    due, blockers = due_measurements(campaign, loads, verdict), list(verdict.waiting_for)
    if campaign.state != "finished":
        blockers += campaign.settings.rule.waiting_for_seats(verdict, campaign.active_seats())
    tested = [load for load in loads if campaign.is_under_test(load.unit, verdict.decided_us)]
    if short := sum(quota.short > 0 for load in tested for quota in load.quotas):
        blockers.append(Note("waiting.quotas", {"count": short}))
    if due:
        blockers.append(Note("waiting.measurements", {"count": sum(len(item.parameters) for item in due)}))
    if restores.is_any_open(connection):
        # It may have lost a failure that a person reported, or a protocol's number.
        blockers.append(Note("waiting.restore"))
    if corrected := corrected_units(connection, cache or CampaignCache(), campaign):
        blockers.append(Note("waiting.carried", {"source": campaign.carried_from, "units": some(corrected)}))
    status: Status = "open" if verdict.decided_us is None else "final" if verdict.final else "provisional"
    if campaign.signatures:
        status = "signed" if campaign.signatures[-1].digest == digest and not corrected else "revised"
    span_ms = _shortest_wait_ms(campaign, verdict)
    earliest_ms = now_ms + round(span_ms) if span_ms is not None and span_ms < 100 * 365 * 86_400_000 else None
    return Standing(verdict, status, digest, [] if status == "signed" else blockers, loads, due, earliest_ms)


def _shortest_wait_ms(campaign: Campaign, verdict: Verdict) -> Fraction | None:
    cyclogram, settings = campaign.method.cyclogram, campaign.settings
    powered_ms = settings.rule.powered_ms_to_accept(verdict, campaign.active_seats(), cyclogram.powered_ms)
    return None if powered_ms is None else powered_ms / cyclogram.duty / Fraction(settings.acceleration)


def digest_of(verdict: Verdict) -> str:
    """Hours and failures after the decision are no revision, unless they move it."""
    countings = [(f.counting.failure.id, f.counting.rule.value) for f in verdict.findings if not f.after_decision]
    essence = (verdict.outcome, str(verdict.decided_us), str(verdict.total_hours), verdict.counted_failures, countings)
    return hashlib.sha256(repr(essence).encode()).hexdigest()

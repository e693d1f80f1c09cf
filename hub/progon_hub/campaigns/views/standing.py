"""Where a verdict stands: provisional, final, signed or revised, and what it waits for."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from sqlalchemy import Connection

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import Ledger
from progon_hub.campaigns.state import Campaign
from progon_hub.campaigns.views import restores
from progon_hub.campaigns.views.carried_hours import corrected_units
from progon_hub.campaigns.views.due_measurements import Due, due_measurements
from progon_hub.campaigns.views.workload import Workload, workloads
from progon_hub.messages import Note
from progon_hub.reliability.rules.tally import Tally, some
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


def standing(connection: Connection, sample: Sample, now_ms: int, ledger: Ledger | None = None) -> Standing:
    """A ledger only spares it some reading."""
    campaign, verdict = sample.campaign, sample.verdict()
    loads, digest = workloads(connection, sample), digest_of(verdict)
    due, blockers = due_measurements(campaign, loads, verdict), list(verdict.waiting_for)
    if verdict.tally:
        blockers += waiting_for_seats(campaign, verdict.tally)
    tested = [load for load in loads if campaign.is_under_test(load.unit, verdict.decided_us)]
    if short := sum(quota.short > 0 for load in tested for quota in load.quotas):
        blockers.append(Note("waiting.quotas", {"count": short}))
    if due:
        blockers.append(Note("waiting.measurements", {"count": sum(len(item.parameters) for item in due)}))
    if restores.is_any_open(connection):
        # It may have lost a failure that a person reported, or a protocol's number.
        blockers.append(Note("waiting.restore"))
    if corrected := corrected_units(connection, ledger or Ledger(), campaign):
        blockers.append(Note("waiting.carried", {"source": campaign.carried_from, "units": some(corrected)}))
    status: Status = "open" if verdict.decided_us is None else "final" if verdict.final else "provisional"
    if campaign.signatures:
        status = "signed" if campaign.signatures[-1].digest == digest and not corrected else "revised"
    span_ms = _shortest_wait_ms(campaign, verdict)
    earliest_ms = now_ms + round(span_ms) if span_ms is not None and span_ms < 100 * 365 * 86_400_000 else None
    return Standing(verdict, status, digest, [] if status == "signed" else blockers, loads, due, earliest_ms)


def _shortest_wait_ms(campaign: Campaign, verdict: Verdict) -> Fraction | None:
    cyclogram, seated = campaign.method.cyclogram, campaign.active_seats().keys()
    pace = cyclogram.duty * Fraction(campaign.settings.acceleration)
    if tally := verdict.tally:
        needed, left = len(tally.remaining), left_to_run(campaign, tally)
        if not 0 < needed <= len(left):
            return None
        return left[needed - 1] * (cyclogram.powered_ms if tally.plan.exposure == "cycles" else 3_600_000) / pace
    if verdict.hours_to_accept is None or not seated:
        return None
    return verdict.hours_to_accept * 3_600_000 / pace / len(seated)


def digest_of(verdict: Verdict) -> str:
    """Hours and failures after the decision are no revision, unless they move it."""
    rulings = [(f.ruling.failure.id, f.ruling.rule.value) for f in verdict.findings if not f.after_decision]
    essence = (verdict.outcome, str(verdict.decided_us), str(verdict.total_hours), verdict.counted_failures, rulings)
    return hashlib.sha256(repr(essence).encode()).hexdigest()


def left_to_run(campaign: Campaign, tally: Tally) -> list[Fraction]:
    """For each seated unit whose test has not ended, the least first."""
    amounts = {unit.unit: unit.amount for unit in tally.units}
    return sorted(tally.plan.run - amounts.get(unit, 0) for unit in campaign.active_seats().keys() - _ended(tally))


def waiting_for_seats(campaign: Campaign, tally: Tally) -> Iterator[Note]:
    if campaign.state == "finished" or (count := len(tally.remaining) - len(left_to_run(campaign, tally))) <= 0:
        return
    seated = campaign.active_seats()
    if off := [unit.unit for unit in tally.units if unit.state == "running" and unit.unit not in seated]:
        yield Note("waiting.units-off", {"count": count, "units": some(off)})
    else:
        yield Note("waiting.seats", {"count": count})


def lot_with(campaign: Campaign, tally: Tally, units: Iterable[str]) -> int:
    """A unit that was taken off unfinished has left the lot."""
    return len({*campaign.active_seats(), *_ended(tally), *units})


def _ended(tally: Tally) -> set[str]:
    return {unit.unit for unit in tally.units if unit.state != "running"}

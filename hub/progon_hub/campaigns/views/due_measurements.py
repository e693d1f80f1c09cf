"""Which parameters are still to be measured (GOST 21317 §2.12.12)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from progon_hub.campaigns.definition import product
from progon_hub.campaigns.records import CheckStage, Measurement
from progon_hub.campaigns.state import Campaign
from progon_hub.campaigns.views.workload import Workload
from progon_hub.reliability.records import Classification, FailureClass
from progon_hub.reliability.verdict import Verdict

# A check is made at the break nearest its mark, which may be a cycle early.
EARLY_HOURS = 10
# A closing measurement made so soon after a mark serves for it too.
LATE_HOURS = 100


@dataclass(frozen=True)
class Due:
    unit: str
    stage: CheckStage
    at_hours: int | None
    parameters: list[str]


def own_ends_us(verdict: Verdict) -> dict[str, Fraction | None]:
    """Where each unit is judged alone, the end of its own time is its crossing."""
    return {unit.unit: unit.ended_us for unit in verdict.unit_results if unit.state == "survived"}


def due_measurements(campaign: Campaign, loads: Sequence[Workload], verdict: Verdict) -> list[Due]:
    """A closing measurement must come after the crossing. A unit whose test a failure ended needs none."""
    ends_us = own_ends_us(verdict)
    failed = set(verdict.units_that("failed"))
    method, made = campaign.method, defaultdict(list)
    for measurement in campaign.measurements:
        if _stands(campaign, measurement):
            made[measurement.unit].append(measurement)
    hours, due = {load.unit: load.hours for load in loads}, []
    for unit in sorted(campaign.units):
        decided_us = ends_us.get(unit, verdict.decided_us)
        if unit in failed or not campaign.is_under_test(unit, decided_us):
            continue
        later = [m for m in made[unit] if m.stage != "before"]
        closing = [m for m in later if m.stage == "after" and decided_us is not None and m.time_ms * 1000 >= decided_us]
        run_hours = min((m.unit_hours for m in closing), default=hours.get(unit, 0))
        mark = product.last_check_hours(method.product, method.stage, run_hours)
        wanted: list[tuple[CheckStage, list[Measurement]]] = [
            ("before", [m for m in made[unit] if m.stage == "before"])
        ]
        if mark and (decided_us is None or run_hours > mark + LATE_HOURS):
            wanted.append(("during", [m for m in later if m.stage == "during" and m.unit_hours >= mark - EARLY_HOURS]))
        if decided_us is not None:
            wanted.append(("after", closing))
        for stage, done in wanted:
            if lacking := [p.name for p in method.parameters if all(m.parameter != p.name for m in done)]:
                due.append(Due(unit, stage, mark if stage == "during" else None, lacking))
    return due


def _stands(campaign: Campaign, measurement: Measurement) -> bool:
    """A unit must begin within its limits, and a value that proved a false alarm is no measurement."""
    if measurement.failure is None:
        return measurement.within_limits
    return campaign.classifications.get(measurement.failure, Classification()).kind is not FailureClass.FALSE_ALARM

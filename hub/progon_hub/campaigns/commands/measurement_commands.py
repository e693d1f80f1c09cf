"""Parameters measured against their limits, and which are due (GOST 21317 §2.12.12, §2.12.17)."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from progon_hub.campaigns.definition import product
from progon_hub.campaigns.entries import CheckStage, Measurement, Report
from progon_hub.campaigns.service import Desk, Draft
from progon_hub.campaigns.state import Campaign
from progon_hub.campaigns.views.workload import Workload, workloads
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, quoted
from progon_hub.reliability.records import Classification, CycleStarts, FailureClass, cycle_starts, last_cycle_begun
from progon_hub.reliability.verdict import Verdict
from progon_hub.store.names import failure_id

# A check is made at the break nearest its mark, which may be a cycle early.
EARLY_HOURS = 10
# A closing measurement made so soon after a mark serves for it too.
LATE_HOURS = 100
# The same value again so soon is the same entry, sent twice.
REPEAT_MS = 60_000


@dataclass(frozen=True)
class Due:
    unit: str
    stage: CheckStage
    at_hours: int | None
    parameters: list[str]


def measure(desk: Desk, campaign_id: str, stage: CheckStage, values: Sequence[tuple[str, str, float]]) -> None:
    """(unit, parameter, value), all or none. A value out of limits during or after the run is a failure."""
    with desk.changing(campaign_id) as draft:
        campaign, sample = draft.campaign, draft.sample()
        if stage != "before" and campaign.state == "planned":
            raise ConflictError.at("stage", refusal("not-started"))
        parameters = {parameter.name: parameter for parameter in campaign.method.parameters}
        hours = {load.unit: load.hours for load in workloads(draft.connection, sample)}
        known = {
            (m.unit, m.parameter, m.stage, m.value, m.unit_hours)
            for m in campaign.measurements
            if m.time_ms > draft.now_ms - REPEAT_MS
        }
        entries, reports = [], {}
        for unit, name, value in values:
            if unit not in (campaign.units if stage == "before" else campaign.seats):
                raise InputError.at("unit", refusal("unknown-unit", unit=quoted(unit)))
            if name not in parameters:
                raise InputError.at("parameter", refusal("unknown-parameter", name=quoted(name)))
            if (key := (unit, name, stage, value, hours.get(unit, 0))) in known:
                continue
            known.add(key)
            within, failure = parameters[name].allows(value), None
            if not within and stage == "before" and hours.get(unit) and not draft.reason:
                raise InputError.at("stage", refusal("late-before", unit=quoted(unit)))
            if not within and stage != "before":
                symptom = f"{name} = {value:.12g} {parameters[name].unit}".strip()
                failure = failure_id(campaign_id, *key)
                reports[failure] = Report(unit, _failure_time_ms(draft, unit), symptom, True)._asdict()
            entries.append(Measurement(unit, name, stage, value, within, draft.now_ms, key[-1], failure)._asdict())
        if entries:
            is_undecided = reports and stage == "during" and sample.verdict_as_it_stands().decided_us is None
            dating = {"in_last_cycle": sorted(reports)} if is_undecided else {}
            draft.record("measure", {"measurements": entries, "reports": reports, **dating})


def _failure_time_ms(draft: Draft, unit: str) -> int:
    """Nobody knows when it left its limits: at the start of its last cycle, or of its last one before the crossing."""
    sample = draft.sample()
    crossing_us = _ends_us(verdict := sample.verdict_as_it_stands()).get(unit, verdict.decided_us)
    starts = cycle_starts(sample.evidence.runs, {unit}).get(unit, CycleStarts())
    cycle = last_cycle_begun(starts, draft.now_ms * 1000 if crossing_us is None else math.ceil(crossing_us) - 1)
    if cycle is None:
        return max(draft.campaign.started_ms or 0, draft.campaign.joined_ms(unit))
    return starts[cycle] // 1000


def _ends_us(verdict: Verdict) -> dict[str, Fraction | None]:
    """Where each unit is judged alone, the end of its own time is its crossing."""
    units = verdict.tally.units if verdict.tally else ()
    return {unit.unit: unit.ended_us for unit in units if unit.state == "survived"}


def due_measurements(campaign: Campaign, loads: Sequence[Workload], verdict: Verdict) -> list[Due]:
    """A closing measurement must come after the crossing. A unit whose test a failure ended needs none."""
    ends_us = _ends_us(verdict)
    failed = {unit.unit for unit in verdict.tally.units if unit.state == "failed"} if verdict.tally else set()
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

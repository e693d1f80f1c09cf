"""Parameters measured against their limits (GOST 21317 §2.12.17)."""

import math
from collections.abc import Sequence

from progon_hub.campaigns import actions
from progon_hub.campaigns.records import CheckStage, Measurement, Report
from progon_hub.campaigns.service import Change, Hub
from progon_hub.campaigns.views.due_measurements import own_ends_us
from progon_hub.campaigns.views.workload import workloads
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, quoted
from progon_hub.reliability.records import CycleStarts, cycle_starts, last_cycle_begun
from progon_hub.store.names import failure_id

# The same value again so soon is the same entry, sent twice.
REPEAT_MS = 60_000


def measure(hub: Hub, campaign_id: str, stage: CheckStage, values: Sequence[tuple[str, str, float]]) -> None:
    """(unit, parameter, value), all or none. A value out of limits during or after the run is a failure."""
    with hub.changing(campaign_id) as change:
        campaign, sample = change.campaign, change.sample()
        if stage != "before" and campaign.state == "planned":
            raise ConflictError.at("stage", refusal("not-started"))
        parameters = {parameter.name: parameter for parameter in campaign.method.parameters}
        hours = {load.unit: load.hours for load in workloads(change.connection, sample)}
        known = {
            (m.unit, m.parameter, m.stage, m.value, m.unit_hours)
            for m in campaign.measurements
            if m.time_ms > change.now_ms - REPEAT_MS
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
            if not within and stage == "before" and hours.get(unit) and not hub.reason:
                raise InputError.at("stage", refusal("late-before", unit=quoted(unit)))
            if not within and stage != "before":
                symptom = f"{name} = {value:.12g} {parameters[name].unit}".strip()
                failure = failure_id(campaign_id, *key)
                reports[failure] = Report(unit, _failure_time_ms(change, unit), symptom, True)
            entries.append(Measurement(unit, name, stage, value, within, change.now_ms, key[-1], failure))
        if entries:
            is_undecided = reports and stage == "during" and sample.verdict_as_it_stands().decided_us is None
            change.record(actions.Measure(entries, reports, sorted(reports) if is_undecided else ()))


def _failure_time_ms(change: Change, unit: str) -> int:
    """Nobody knows when it left its limits: at the start of its last cycle, or of its last one before the crossing."""
    sample = change.sample()
    crossing_us = own_ends_us(verdict := sample.verdict_as_it_stands()).get(unit, verdict.decided_us)
    starts = cycle_starts(sample.evidence.runs, {unit}).get(unit, CycleStarts())
    cycle = last_cycle_begun(starts, change.now_ms * 1000 if crossing_us is None else math.ceil(crossing_us) - 1)
    if cycle is None:
        return max(change.campaign.started_ms or 0, change.campaign.joined_ms(unit))
    return starts[cycle] // 1000

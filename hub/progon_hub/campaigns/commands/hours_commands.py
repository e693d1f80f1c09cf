"""Work that people enter because no stand records it: cycles and actuations."""

from collections.abc import Sequence
from itertools import pairwise

from progon_hub.campaigns import actions
from progon_hub.campaigns.evidence.hand_cycles import HandEntries
from progon_hub.campaigns.records import HandCycle
from progon_hub.campaigns.service import Hub
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, NotFoundError, quoted
from progon_hub.store.names import failure_id


def enter_cycle(hub: Hub, campaign_id: str, stand: str, units: Sequence[str], stretches: Sequence[list[int]]) -> str:
    """One closed cycle. By default it is of the units that were on the stand, and not held, when it began."""
    with hub.changing(campaign_id) as change:
        campaign = change.campaign
        if stand not in campaign.hand_stands:
            raise InputError.at("stand", refusal("has-an-agent", stand=stand))
        start_ms, known = min(stretches)[0], HandEntries(campaign)
        name = "H" + failure_id(campaign_id, stand, sorted(set(units)), sorted(stretches))[1:]
        if name in campaign.hand_cycles:
            return name
        stops = (
            r.unit
            for n, r in campaign.reports.items()
            if r.holds_unit and r.time_ms < start_ms and n not in campaign.released
        )
        if held := sorted(set(stops) & set(units)):
            raise ConflictError.at("units", refusal("unit-is-off", unit=quoted(held[0])))
        cycle = HandCycle(stand, sorted(set(units)), sorted(stretches), not units, change.snapshot.last_action + 1)
        cycle = cycle._replace(units=known.units(cycle))
        ends = [end for stretch in cycle.stretches for end in stretch]
        if any(later < earlier for earlier, later in pairwise(ends)) or ends[0] == ends[-1]:
            raise InputError.at("stretches", refusal("stretches"))
        change.require_started_by(start_ms)
        if not cycle.units:
            raise InputError.at("units", refusal("nobody-seated"))
        for unit in cycle.units:
            change.require_within_run(unit, ends[0])
            change.require_within_run(unit, ends[-1])
        until_us = {unit: known.runs_until_ms(unit, cycle) * 1000 for unit in cycle.units}
        for run in change.sample().evidence.runs:
            if run.unit in until_us and max(run.start_us, ends[0] * 1000) < min(run.end_us, until_us[run.unit]):
                raise ConflictError.at("stretches", refusal("hours-overlap", unit=quoted(run.unit), cycle=run.cycle))
        change.record(actions.EnterCycle(name, stand, cycle.units, cycle.stretches, cycle.of_the_seated))
    return name


def void_cycle(hub: Hub, campaign_id: str, entry: str) -> None:
    with hub.changing(campaign_id) as change:
        if entry not in change.campaign.hand_cycles:
            raise NotFoundError.at("entry", refusal("no-such", name=quoted(entry)))
        change.record(actions.VoidCycle(entry))


def enter_actuations(hub: Hub, campaign_id: str, unit: str, control: str, time_ms: int, count: int) -> None:
    with hub.changing(campaign_id) as change:
        change.require_within_run(unit, time_ms)
        if control not in (known := change.campaign.method.hand_controls):
            raise InputError.at("control", refusal("not-by-hand", control=control, known=", ".join(known) or "none"))
        if change.campaign.hand_presses.get((unit, control, time_ms)) != count:
            change.record(actions.EnterActuations(unit, control, time_ms, count))

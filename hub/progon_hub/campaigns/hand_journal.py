"""Hours entered by people, for a stand with no agent."""

from collections.abc import Sequence
from itertools import pairwise

from progon_hub.campaigns.desk import Desk
from progon_hub.campaigns.entries import HandCycle
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, NotFoundError, quoted
from progon_hub.store.failure_id import failure_id


def enter_cycle(desk: Desk, campaign_id: str, stand: str, units: Sequence[str], stretches: Sequence[list[int]]) -> str:
    """One closed cycle. By default it is of the units on the stand that were not off for a failure."""
    with desk.changing(campaign_id) as draft:
        campaign = draft.campaign
        if stand not in campaign.hand_stands:
            raise InputError.at("stand", refusal("has-an-agent", stand=stand))
        start_ms = min(stretches)[0]
        stops = [
            (r.unit, campaign.released.get(name))
            for name, r in campaign.reports.items()
            if r.holds_unit and r.time_ms < start_ms
        ]
        if held := sorted({unit for unit, released_ms in stops if released_ms is None} & set(units)):
            raise ConflictError.at("units", refusal("unit-is-off", unit=quoted(held[0])))
        off = {unit for unit, released_ms in stops if released_ms is None or released_ms > start_ms}
        on_it = [unit for unit, seat in campaign.seats.items() if seat and seat.stand == stand and unit not in off]
        cycle = HandCycle(stand, sorted(set(units or on_it)), sorted(stretches))
        if not cycle.units:
            raise InputError.at("units", refusal("no-units"))
        ends = [end for stretch in cycle.stretches for end in stretch]
        if any(later < earlier for earlier, later in pairwise(ends)) or ends[0] == ends[-1]:
            raise InputError.at("stretches", refusal("stretches"))
        name = "H" + failure_id(campaign_id, cycle)[1:]
        if name in campaign.hand_cycles:
            return name
        for unit in cycle.units:
            draft.require_within_run(unit, ends[0])
            draft.require_within_run(unit, ends[-1])
        chosen = set(cycle.units)
        for run in draft.sample().evidence.runs:
            if run.unit in chosen and max(run.start_us, ends[0] * 1000) < min(run.end_us, ends[-1] * 1000):
                raise ConflictError.at("stretches", refusal("hours-overlap", unit=quoted(run.unit), cycle=run.cycle))
        draft.record("hand-cycle", {"entry": name, **cycle._asdict()})
    return name


def void_cycle(desk: Desk, campaign_id: str, entry: str) -> None:
    with desk.changing(campaign_id) as draft:
        if entry not in draft.campaign.hand_cycles:
            raise NotFoundError.at("entry", refusal("no-such", name=quoted(entry)))
        draft.record("void-cycle", {"entry": entry})

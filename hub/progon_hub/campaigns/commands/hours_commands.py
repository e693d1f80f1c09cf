"""Hours entered by people, for a stand with no agent."""

from collections.abc import Sequence
from itertools import pairwise

from progon_hub.campaigns.entries import HandCycle
from progon_hub.campaigns.evidence.hand_cycles import HandEntries
from progon_hub.campaigns.service import Desk
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, NotFoundError, quoted
from progon_hub.store.names import failure_id


def enter_cycle(desk: Desk, campaign_id: str, stand: str, units: Sequence[str], stretches: Sequence[list[int]]) -> str:
    """One closed cycle. By default it is of the units that were on the stand, and not held, when it began."""
    with desk.changing(campaign_id) as draft:
        campaign = draft.campaign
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
        cycle = HandCycle(stand, sorted(set(units)), sorted(stretches), not units, draft.snapshot.last_action + 1)
        cycle = cycle._replace(units=known.units(cycle))
        ends = [end for stretch in cycle.stretches for end in stretch]
        if any(later < earlier for earlier, later in pairwise(ends)) or ends[0] == ends[-1]:
            raise InputError.at("stretches", refusal("stretches"))
        if not cycle.units:
            raise InputError.at("units", refusal("nobody-seated" if campaign.started_ms else "before-start"))
        for unit in cycle.units:
            draft.require_within_run(unit, ends[0])
            draft.require_within_run(unit, ends[-1])
        until_us = {unit: known.runs_until_ms(unit, cycle) * 1000 for unit in cycle.units}
        for run in draft.sample().evidence.runs:
            if run.unit in until_us and max(run.start_us, ends[0] * 1000) < min(run.end_us, until_us[run.unit]):
                raise ConflictError.at("stretches", refusal("hours-overlap", unit=quoted(run.unit), cycle=run.cycle))
        details = {"stand": stand, "units": cycle.units, "stretches": cycle.stretches}
        draft.record("hand-cycle", {"entry": name, **details, "of_the_seated": cycle.of_the_seated})
    return name


def void_cycle(desk: Desk, campaign_id: str, entry: str) -> None:
    with desk.changing(campaign_id) as draft:
        if entry not in draft.campaign.hand_cycles:
            raise NotFoundError.at("entry", refusal("no-such", name=quoted(entry)))
        draft.record("void-cycle", {"entry": entry})

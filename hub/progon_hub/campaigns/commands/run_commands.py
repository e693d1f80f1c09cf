"""A campaign's life: its creation, its method, its units' seats, and its start, pause and finish."""

import json
import secrets
from collections.abc import Iterator, Sequence
from typing import Any

from progon_hub.campaigns import actions
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.records import Seat
from progon_hub.campaigns.replay import Snapshot
from progon_hub.campaigns.service import Change, Hub
from progon_hub.campaigns.state import MAX_UNITS, Campaign
from progon_hub.campaigns.views.carried_hours import has_given_back, require_unclaimed, successor_of
from progon_hub.messages import Worded, refusal
from progon_hub.problems import ConflictError, NotFoundError, Problem, quoted
from progon_hub.reliability.settings import Settings


def create(hub: Hub, campaign_id: str | None, settings: Settings, method: Method, source: str | None = None) -> str:
    """`source` is the campaign that its units come from."""
    method.check(settings)
    with hub.changing(campaign_id := campaign_id or secrets.token_hex(4)) as change:
        snapshot = change.snapshot
        if campaign_id not in (*snapshot.campaigns, *snapshot.set_aside):
            if source and snapshot.campaign(source).state != "finished":
                raise ConflictError.at("carried_from", refusal("carry-unsettled", name=quoted(source)))
            require_unclaimed(snapshot, campaign_id, settings.rule, source is None, "carried_from")
            later_format = settings.format if settings.format > 1 else None
            change.record(actions.Create(as_recorded(settings), method, source, later_format))
        elif (change.campaign.settings, change.campaign.method) != (settings, method):
            raise ConflictError.at("id", refusal("campaign-exists", name=quoted(campaign_id)))
    return campaign_id


def as_recorded(settings: Settings) -> Any:
    return json.loads(json.dumps(settings.written(), default=str))


def change_method(hub: Hub, campaign_id: str, changes: dict[str, Any]) -> None:
    with hub.changing(campaign_id) as change:
        campaign = change.campaign
        # A reason given for one cyclogram does not cover the next.
        reset = {"departure_reason": ""} if "cyclogram" in changes else {}
        method = Method.model_validate(dict(campaign.method) | reset | changes)
        method.check(campaign.settings)
        if campaign.mechanical and (method.product, method.stage) != (campaign.method.product, campaign.method.stage):
            raise ConflictError.at("product", refusal("product-fixed"))
        if method != campaign.method:
            change.record(actions.ChangeMethod(method))


def assign(
    hub: Hub, campaign_id: str, seats: Sequence[tuple[str, Seat]], by_hand: bool = False, time_ms: int | None = None
) -> None:
    """A unit that has a seat moves, and keeps its hours. `time_ms` is for a move that is entered late."""
    with hub.changing(campaign_id) as change:
        change.require_unfinished()
        if problems := list(_clashes(change.snapshot, change.campaign, seats, by_hand, time_ms)):
            raise ConflictError(problems)
        _require_within_lot(change, {unit for unit, _ in seats})
        if new := [actions.Assignment(unit, *seat) for unit, seat in seats if _is_a_move(change, unit, seat, time_ms)]:
            change.record(actions.Assign(new, by_hand, time_ms))


def take_off(hub: Hub, campaign_id: str, unit: str, time_ms: int | None = None) -> None:
    with hub.changing(campaign_id) as change:
        change.require_unit(unit)
        if _is_a_move(change, unit, None, time_ms) and (time_ms is not None or change.campaign.state != "finished"):
            change.record(actions.TakeOff(unit, time_ms))


def withdraw(hub: Hub, campaign_id: str, stand: str) -> None:
    with hub.changing(campaign_id) as change:
        journals = _journals_of(change, stand)
        if stand not in change.campaign.withdrawn:
            change.record(actions.Withdraw(stand, journals))


def close_cycle(hub: Hub, campaign_id: str, stand: str) -> None:
    """A person vouches that nothing failed in the rest of the cycle. Later events overrule that."""
    with hub.changing(campaign_id) as change:
        journals = _journals_of(change, stand)
        if not set(journals.items()) <= change.campaign.closed_by_hand:
            change.record(actions.CloseCycle(stand, journals))


def start(hub: Hub, campaign_id: str) -> None:
    """Also resumes after a pause or a power cut, and reopens a finished run."""
    with hub.changing(campaign_id) as change:
        campaign, snapshot = change.campaign, change.snapshot
        if notes := campaign.before_start():
            raise ConflictError(Problem("campaign", Worded.of(note)) for note in notes)
        if successor := successor_of(snapshot, campaign_id):
            raise ConflictError.at("campaign", refusal("units-gone-on", name=quoted(successor)))
        if has_given_back(campaign):
            require_unclaimed(snapshot, campaign_id, campaign.settings.rule, campaign.carried_from is None, "campaign")
        for unit, seat in campaign.seats.items():
            if seat and snapshot.by_stand.get(seat.stand, campaign).id != campaign_id:
                change.record(actions.TakeOff(unit))
        change.record(actions.Start())


def pause(hub: Hub, campaign_id: str) -> None:
    with hub.changing(campaign_id) as change:
        change.require_unfinished()
        if change.campaign.state == "running":
            change.record(actions.Pause())


def finish(hub: Hub, campaign_id: str) -> None:
    with hub.changing(campaign_id) as change:
        if change.campaign.state != "finished":
            change.record(actions.Finish())


def _is_a_move(change: Change, unit: str, seat: Seat | None, time_ms: int | None) -> bool:
    campaign = change.campaign
    if time_ms is None:
        return campaign.seats.get(unit) != seat
    change.require_started_by(time_ms)
    change.require_past(time_ms)
    moves, is_last = campaign.moves_with(unit, seat, time_ms)
    return moves != campaign.moves.get(unit) or (is_last and campaign.seats.get(unit) != seat)


def _journals_of(change: Change, stand: str) -> dict[str, int]:
    if stand not in (sample := change.sample()).stands:
        raise NotFoundError.at("stand", refusal("no-such", name=quoted(stand)))
    return sample.journals_of(stand)


def _require_within_lot(change: Change, units: set[str]) -> None:
    campaign = change.campaign
    campaign.settings.rule.require_room(lambda: change.sample().verdict(), campaign.active_seats(), units)


def _clashes(
    snapshot: Snapshot, campaign: Campaign, assignments: Sequence[tuple[str, Seat]], by_hand: bool, time_ms: int | None
) -> Iterator[Problem]:
    # A move from before the unit's last one takes no seat now.
    moving = {unit for unit, seat in assignments if time_ms is None or campaign.moves_with(unit, seat, time_ms)[1]}
    if len(moving | campaign.units.keys()) > MAX_UNITS:
        yield Problem("assignments", refusal("too-many-units", limit=MAX_UNITS))
    taken = {seat: unit for unit, seat in campaign.active_seats().items() if unit not in moving}
    seen = set()
    for index, (unit, seat) in enumerate(assignments):
        place, other = f"assignments.{index}", snapshot.by_stand.get(seat.stand, campaign)
        if unit in seen:
            yield Problem(place, refusal("listed-twice", unit=quoted(unit)))
        elif other.id != campaign.id:
            yield Problem(place, refusal("stand-busy", stand=seat.stand, campaign=other.id))
        elif seat.stand in campaign.stands and (seat.stand in campaign.hand_stands) != by_hand:
            yield Problem(place, refusal("has-an-agent" if by_hand else "has-no-agent", stand=seat.stand))
        elif campaign.method.product and unit not in campaign.units:
            yield Problem(place, refusal("unknown-unit", unit=quoted(unit)))
        elif unit in moving and taken.setdefault(seat, unit) != unit:
            yield Problem(place, refusal("seat-taken", **seat._asdict(), unit=quoted(taken[seat])))
        seen.add(unit)

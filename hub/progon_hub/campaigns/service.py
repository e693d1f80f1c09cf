"""What people can do to a campaign. Each action is checked, then appended to the audit log.

Repeating an action whose answer was lost does no harm.
"""

import json
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from sqlalchemy import Connection

from progon_hub.campaigns import audit
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import Ledger, Snapshot
from progon_hub.campaigns.state import CLOCK_SLACK_MS, Campaign, Seat
from progon_hub.campaigns.views.carried_hours import has_given_back, heir_of, require_unclaimed
from progon_hub.campaigns.views.seating import lot_with
from progon_hub.messages import Worded, refusal
from progon_hub.problems import ConflictError, InputError, NotFoundError, Problem, quoted
from progon_hub.reliability.settings import Settings
from progon_hub.store.database import Database

MAX_UNITS = 10_000


@dataclass
class Draft:
    """A campaign inside the transaction that will change it."""

    connection: Connection
    now_ms: int
    sample: Callable[[], Sample]
    snapshot: Snapshot
    campaign: Campaign
    reason: str
    record: Callable[[str, dict[str, Any]], None]

    def require_unfinished(self) -> None:
        if self.campaign.state == "finished":
            raise ConflictError.at("campaign", refusal("finished"))

    def require_within_run(self, unit: str, time_ms: int) -> None:
        """People give times to the minute, so the first minute is allowed whole."""
        self.require_unit(unit)
        campaign, minute_end_ms = self.campaign, time_ms // 60_000 * 60_000 + 59_999
        latest_ms = self.now_ms + CLOCK_SLACK_MS
        # A start or a seat that lies in the future was dated by a wrong clock, and bounds nothing.
        if campaign.started_ms is None or minute_end_ms < campaign.started_ms <= latest_ms:
            raise InputError.at("time", refusal("before-start"))
        if minute_end_ms < campaign.joined_ms(unit) <= latest_ms:
            raise InputError.at("time", refusal("before-assignment", unit=quoted(unit)))
        if campaign.finished_ms and time_ms > campaign.finished_ms + CLOCK_SLACK_MS:
            raise InputError.at("time", refusal("after-finish"))
        self.require_past(time_ms)

    def require_past(self, time_ms: int) -> None:
        if time_ms > self.now_ms + CLOCK_SLACK_MS:
            raise InputError.at("time", refusal("future"))

    def require_version(self, name: str, kind: str, version: int | None) -> None:
        editors = self.campaign.editors.get((name, kind), [])
        if version is not None and version != len(editors):
            raise ConflictError.at("version", refusal("edited-meanwhile", name=editors[-1] if editors else "?"))

    def is_a_move(self, unit: str, seat: Seat | None, time_ms: int | None) -> bool:
        if time_ms is None:
            return self.campaign.seats.get(unit) != seat
        self.require_past(time_ms)
        moves, is_last = self.campaign.moves_with(unit, seat, time_ms)
        return moves != self.campaign.moves.get(unit) or (is_last and self.campaign.seats.get(unit) != seat)

    def journals_of(self, stand: str) -> dict[str, int]:
        if stand not in (sample := self.sample()).stands:
            raise NotFoundError.at("stand", refusal("no-such", name=quoted(stand)))
        return sample.journals_of(stand)

    def require_unit(self, unit: str) -> None:
        if unit not in self.campaign.seats:
            raise InputError.at("unit", refusal("never-assigned", unit=quoted(unit)))


class Desk:
    def __init__(
        self, database: Database, ledger: Ledger, now_ms: Callable[[], int], actor: str, reason: str = ""
    ) -> None:
        self._reason = reason
        self._database, self._ledger, self._now_ms, self._actor = database, ledger, now_ms, actor

    def because(self, reason: str) -> "Desk":
        return Desk(self._database, self._ledger, self._now_ms, self._actor, reason or self._reason)

    def create(
        self, campaign_id: str | None, settings: Settings, method: Method, carried_from: str | None = None
    ) -> str:
        method.check(settings)
        campaign_id = campaign_id or secrets.token_hex(4)
        with self._database.writing() as connection:
            snapshot = self._ledger.snapshot(connection)
            if (known := snapshot.campaigns.get(campaign_id)) is None:
                written = as_recorded(settings)
                details: dict[str, Any] = {"settings": written, "method": method.model_dump(exclude_none=True)}
                if settings.terms:
                    details |= {"format": settings.format, "carried_from": carried_from}
                if carried_from and snapshot.campaign(carried_from).state != "finished":
                    raise ConflictError.at("carried_from", refusal("carry-unsettled", name=quoted(carried_from)))
                require_unclaimed(snapshot, campaign_id, settings.terms, carried_from is None, "carried_from")
                self._record(connection, campaign_id, "create", details)
            elif (known.settings, known.method) != (settings, method):
                raise ConflictError.at("id", refusal("campaign-exists", name=quoted(campaign_id)))
        return campaign_id

    def change_method(self, campaign_id: str, changes: dict[str, Any]) -> None:
        with self.changing(campaign_id) as draft:
            # A reason given for one cyclogram does not cover the next.
            reset = {"departure_reason": ""} if "cyclogram" in changes else {}
            method = Method.model_validate(dict(draft.campaign.method) | reset | changes)
            method.check(draft.campaign.settings)
            if (method.product, method.stage) != (
                draft.campaign.method.product,
                draft.campaign.method.stage,
            ) and draft.campaign.mechanical:
                raise ConflictError.at("product", refusal("product-fixed"))
            if method != draft.campaign.method:
                draft.record("method", {"method": method.model_dump(exclude_none=True)})

    def enter_presses(self, campaign_id: str, unit: str, control: str, time_ms: int, count: int) -> None:
        with self.changing(campaign_id) as draft:
            draft.require_within_run(unit, time_ms)
            if control not in draft.campaign.method.hand_controls:
                known = ", ".join(draft.campaign.method.hand_controls) or "none"
                raise InputError.at("control", refusal("not-by-hand", control=control, known=known))
            if draft.campaign.hand_presses.get((unit, control, time_ms)) != count:
                draft.record("actuate", {"unit": unit, "control": control, "time_ms": time_ms, "count": count})

    def assign(
        self,
        campaign_id: str,
        assignments: Sequence[tuple[str, Seat]],
        by_hand: bool = False,
        time_ms: int | None = None,
    ) -> None:
        """A unit that has a seat moves, and keeps its hours. `time_ms` is for a move that is entered late."""
        with self.changing(campaign_id) as draft:
            draft.require_unfinished()
            if problems := list(_clashes(draft.snapshot, draft.campaign, assignments, by_hand, time_ms)):
                raise ConflictError(problems)
            _require_within_lot(draft, {unit for unit, _ in assignments})
            if new := [(unit, seat) for unit, seat in assignments if draft.is_a_move(unit, seat, time_ms)]:
                seats = [{"unit": unit, **seat._asdict()} for unit, seat in new]
                draft.record("assign", {"assignments": seats, "by_hand": by_hand, **dated(time_ms)})

    def take_off(self, campaign_id: str, unit: str, time_ms: int | None = None) -> None:
        with self.changing(campaign_id) as draft:
            draft.require_unit(unit)
            if draft.is_a_move(unit, None, time_ms) and (time_ms is not None or draft.campaign.state != "finished"):
                draft.record("take-off", {"unit": unit, **dated(time_ms)})

    def withdraw(self, campaign_id: str, stand: str, reason: str) -> None:
        with self.changing(campaign_id) as draft:
            journals = draft.journals_of(stand)
            if stand not in draft.campaign.withdrawn:
                draft.record("withdraw", {"stand": stand, "reason": reason, "journals": journals})

    def close_cycle(self, campaign_id: str, stand: str) -> None:
        """A person vouches that nothing failed in the rest of the cycle. Later events overrule that."""
        with self.changing(campaign_id) as draft:
            journals = draft.journals_of(stand)
            if not set(journals.items()) <= draft.campaign.closed_by_hand:
                draft.record("close-cycle", {"stand": stand, "journals": journals})

    def start(self, campaign_id: str) -> None:
        """Also resumes after a pause or a power cut, and reopens a finished run."""
        with self.changing(campaign_id) as draft:
            if notes := draft.campaign.before_start():
                raise ConflictError(Problem("campaign", Worded.of(note)) for note in notes)
            if heir := heir_of(draft.snapshot, campaign_id):
                raise ConflictError.at("campaign", refusal("units-gone-on", name=quoted(heir)))
            if has_given_back(draft.campaign):
                terms, is_listed = draft.campaign.settings.terms, draft.campaign.carried_from is None
                require_unclaimed(draft.snapshot, campaign_id, terms, is_listed, "campaign")
            for unit, seat in draft.campaign.seats.items():
                if seat and draft.snapshot.by_stand.get(seat.stand, draft.campaign).id != campaign_id:
                    draft.record("take-off", {"unit": unit})
            draft.record("start", {})

    def pause(self, campaign_id: str) -> None:
        with self.changing(campaign_id) as draft:
            draft.require_unfinished()
            if draft.campaign.state == "running":
                draft.record("pause", {})

    def finish(self, campaign_id: str) -> None:
        with self.changing(campaign_id) as draft:
            if draft.campaign.state != "finished":
                draft.record("finish", {})

    def _record(self, connection: Connection, campaign_id: str, kind: str, details: dict[str, Any]) -> None:
        reason = details.get("reason") or self._reason
        audit.append(connection, self._now_ms(), self._actor, campaign_id, kind, {**details, "reason": reason})

    @contextmanager
    def changing(self, campaign_id: str) -> Iterator[Draft]:
        with self._database.writing() as connection:
            snapshot = self._ledger.snapshot(connection)

            campaign = snapshot.campaign(campaign_id)
            yield Draft(
                connection,
                self._now_ms(),
                lambda: self._ledger.sample(connection, campaign, snapshot),
                snapshot,
                campaign,
                self._reason,
                partial(self._record, connection, campaign_id),
            )


def dated(time_ms: int | None) -> dict[str, int]:
    return {} if time_ms is None else {"time_ms": time_ms}


def as_recorded(settings: Settings) -> Any:
    return json.loads(json.dumps(settings.written(), default=str))


def _require_within_lot(draft: Draft, units: set[str]) -> None:
    """A burn-in is over when its lot has ended. With more units it would be judged by the first to end: the failed."""
    campaign = draft.campaign
    if campaign.settings.plan == "burn-in" and (tally := draft.sample().verdict().tally):
        count = lot_with(campaign, tally, units)
        if count > max(tally.plan.units, lot_with(campaign, tally, ())):
            raise ConflictError.at("assignments", refusal("over-the-lot", lot=tally.plan.units, count=count))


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

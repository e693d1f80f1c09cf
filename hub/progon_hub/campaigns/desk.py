"""What people can do to a campaign. Each action is checked, then appended to the audit log.

Repeating an action whose answer was lost does no harm.
"""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from sqlalchemy import Connection

from progon_hub.campaigns import audit
from progon_hub.campaigns.campaign import CLOCK_SLACK_MS, Campaign, Report, Seat
from progon_hub.campaigns.ledger import Ledger, Snapshot
from progon_hub.campaigns.method import Method
from progon_hub.campaigns.sample import Sample
from progon_hub.problems import ConflictError, InputError, NotFoundError, Problem, quoted
from progon_hub.reliability.counting import broken_dependencies
from progon_hub.reliability.records import Classification
from progon_hub.reliability.settings import Settings
from progon_hub.store.database import Database
from progon_hub.store.failure_id import failure_id

MAX_UNITS = 10_000


@dataclass
class _Draft:
    sample: Callable[[], Sample]
    snapshot: Snapshot
    campaign: Campaign
    record: Callable[[str, dict[str, Any]], None]

    def sample_with(self, failure: str) -> Sample:
        sample = self.sample()
        if failure not in sample.sightings:
            raise NotFoundError.at("failure", f"this campaign has no failure {quoted(failure)}")
        return sample

    def require_unfinished(self) -> None:
        if self.campaign.state == "finished":
            raise ConflictError.at("campaign", "it is finished")

    def require_within_run(self, unit: str, time_ms: int, now_ms: int) -> None:
        self.require_unit(unit)
        if self.campaign.started_ms is None or time_ms < self.campaign.started_ms:
            raise InputError.at("time", "it is before the start of the run, so outside the MTBF test")
        if time_ms < self.campaign.joined_ms[unit]:
            raise InputError.at("time", f"it is before unit {quoted(unit)} was assigned to a stand")
        if self.campaign.finished_ms and time_ms > self.campaign.finished_ms + CLOCK_SLACK_MS:
            raise InputError.at("time", "it is after the run was finished; give a time in the cycle that it belongs to")
        if time_ms > now_ms + CLOCK_SLACK_MS:
            raise InputError.at("time", "it is in the future, by the hub's clock")

    def require_unit(self, unit: str) -> None:
        if unit not in self.campaign.seats:
            raise InputError.at("unit", f"unknown unit {quoted(unit)}: it was never assigned in this campaign")


class Desk:
    def __init__(
        self, database: Database, ledger: Ledger, now_ms: Callable[[], int], actor: str, reason: str = ""
    ) -> None:
        self._reason = reason
        self._database, self._ledger, self._now_ms, self._actor = database, ledger, now_ms, actor

    def create(self, campaign_id: str | None, settings: Settings, method: Method) -> str:
        method.check()
        campaign_id = campaign_id or secrets.token_hex(4)
        with self._database.writing() as connection:
            known = self._ledger.snapshot(connection).campaigns.get(campaign_id)
            if known is None:
                written = {key: str(value) for key, value in asdict(settings).items() if value is not None}
                details = {"settings": written, "method": method.model_dump(exclude_none=True)}
                self._record(connection, campaign_id, "create", details)
            elif (known.settings, known.method) != (settings, method):
                raise ConflictError.at("id", f"campaign {quoted(campaign_id)} exists, with other settings")
        return campaign_id

    def change_method(self, campaign_id: str, changes: dict[str, Any]) -> None:
        with self._changing(campaign_id) as draft:
            draft.require_unfinished()
            # A reason given for one cyclogram does not cover the next.
            reset = {"departure_reason": ""} if "cyclogram" in changes else {}
            method = Method.model_validate(dict(draft.campaign.method) | reset | changes)
            method.check()
            if method != draft.campaign.method:
                draft.record("method", {"method": method.model_dump(exclude_none=True)})

    def enter_presses(self, campaign_id: str, unit: str, control: str, time_ms: int, count: int) -> None:
        with self._changing(campaign_id) as draft:
            draft.require_within_run(unit, time_ms, self._now_ms())
            if control not in draft.campaign.method.hand_controls:
                known = ", ".join(draft.campaign.method.hand_controls) or "none"
                raise InputError.at("control", f"{control} is not one of the campaign's hand_controls ({known})")
            if draft.campaign.hand_presses.get((unit, control, time_ms)) != count:
                draft.record("actuate", {"unit": unit, "control": control, "time_ms": time_ms, "count": count})

    def assign(self, campaign_id: str, assignments: Sequence[tuple[str, Seat]]) -> None:
        """A unit that has a seat moves, and keeps its hours."""
        with self._changing(campaign_id) as draft:
            draft.require_unfinished()
            if problems := list(_clashes(draft.snapshot, draft.campaign, assignments)):
                raise ConflictError(problems)
            if new := [(unit, seat) for unit, seat in assignments if draft.campaign.seats.get(unit) != seat]:
                draft.record("assign", {"assignments": [{"unit": unit, **seat._asdict()} for unit, seat in new]})

    def take_off(self, campaign_id: str, unit: str) -> None:
        with self._changing(campaign_id) as draft:
            draft.require_unit(unit)
            if unit in draft.campaign.active_seats():
                draft.record("take-off", {"unit": unit})

    def withdraw(self, campaign_id: str, stand: str, reason: str) -> None:
        with self._changing(campaign_id) as draft:
            sample = draft.sample()
            if stand not in sample.stands:
                raise NotFoundError.at("stand", f"this campaign has no stand {quoted(stand)}")
            if stand not in draft.campaign.withdrawn:
                draft.record("withdraw", {"stand": stand, "reason": reason, "journals": sample.journals_of(stand)})

    def start(self, campaign_id: str) -> None:
        """Also resumes after a pause, and the stands that wait after a power cut."""
        with self._changing(campaign_id) as draft:
            draft.require_unfinished()
            if not draft.campaign.active_seats():
                raise ConflictError.at("campaign", "no unit is assigned to a stand")
            draft.record("start", {})

    def pause(self, campaign_id: str) -> None:
        with self._changing(campaign_id) as draft:
            draft.require_unfinished()
            if draft.campaign.state == "running":
                draft.record("pause", {})

    def finish(self, campaign_id: str) -> None:
        with self._changing(campaign_id) as draft:
            if draft.campaign.state != "finished":
                draft.record("finish", {})

    def report(self, campaign_id: str, report: Report) -> str:
        name = failure_id(campaign_id, report.unit, report.time_ms, report.symptom)
        with self._changing(campaign_id) as draft:
            draft.require_within_run(report.unit, report.time_ms, self._now_ms())
            if name not in draft.campaign.reports:
                draft.record("report", {"failure": name, **report._asdict()})
            elif draft.campaign.reports[name] != report:
                raise ConflictError.at("holds_unit", f"failure {name} is already reported, with the other value")
        return name

    def classify(self, campaign_id: str, failure: str, classification: Classification, reason: str) -> None:
        with self._changing(campaign_id) as draft:
            failures = draft.sample_with(failure).evidence.failures
            after = [replace(f, classification=classification) if f.id == failure else f for f in failures]
            broken_before = {f.id for f, _ in broken_dependencies(failures)} - {failure}
            if broken := [(f.id, str(why)) for f, why in broken_dependencies(after) if f.id not in broken_before]:
                raise InputError(
                    Problem("primary" if name == failure else f"dependent {name}", why) for name, why in broken
                )
            if classification != draft.campaign.classifications.get(failure, Classification()):
                details = asdict(classification)
                draft.record(
                    "classify", {"failure": failure, "class": details.pop("kind"), **details, "reason": reason}
                )

    def release(self, campaign_id: str, failure: str) -> None:
        """GOST 21317 §2.12.14: a unit returns only after the cause is found."""
        with self._changing(campaign_id) as draft:
            holds_unit = draft.sample_with(failure).sightings[failure].holds_unit
            if draft.campaign.classifications.get(failure, Classification()).kind is None:
                raise ConflictError.at("failure", "classify it first: a unit returns only once the cause is found")
            if holds_unit and failure not in draft.campaign.released:
                draft.record("release", {"failure": failure})

    def _record(self, connection: Connection, campaign_id: str, kind: str, details: dict[str, Any]) -> None:
        reason = details.get("reason") or self._reason
        audit.append(connection, self._now_ms(), self._actor, campaign_id, kind, {**details, "reason": reason})

    @contextmanager
    def _changing(self, campaign_id: str) -> Iterator[_Draft]:
        with self._database.writing() as connection:
            snapshot = self._ledger.snapshot(connection)

            campaign = snapshot.campaign(campaign_id)
            yield _Draft(
                lambda: self._ledger.samples.get(connection, campaign),
                snapshot,
                campaign,
                partial(self._record, connection, campaign_id),
            )


def _clashes(snapshot: Snapshot, campaign: Campaign, assignments: Sequence[tuple[str, Seat]]) -> Iterator[Problem]:
    moving = {unit for unit, _ in assignments}
    if len(moving | campaign.seats.keys()) > MAX_UNITS:
        yield Problem("assignments", f"a campaign has at most {MAX_UNITS} units")
    taken = {seat: unit for unit, seat in campaign.active_seats().items() if unit not in moving}
    seen = set()
    for index, (unit, seat) in enumerate(assignments):
        place, other = f"assignments.{index}", snapshot.by_stand.get(seat.stand, campaign)
        if unit in seen:
            yield Problem(place, f"unit {quoted(unit)} is listed twice")
        elif other.id != campaign.id:
            yield Problem(place, f"stand {seat.stand} is working for campaign {other.id}")
        elif taken.setdefault(seat, unit) != unit:
            yield Problem(place, f"channel {seat.channel} of stand {seat.stand} holds unit {quoted(taken[seat])}")
        seen.add(unit)

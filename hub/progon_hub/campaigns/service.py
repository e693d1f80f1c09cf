"""The campaigns as the API and the commands reach them: to read one, or to check a request and record its action."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from progon_hub.campaigns import audit
from progon_hub.campaigns.actions import Action
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.replay import CampaignCache, applied
from progon_hub.campaigns.state import CLOCK_SLACK_MS, Campaign
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, InputError, quoted
from progon_hub.store.database import Database


@dataclass(frozen=True)
class Hub:
    """The hub's data as one caller works with it."""

    database: Database
    cache: CampaignCache
    now_ms: Callable[[], int]
    # Who is asking, and why, for the audit log.
    actor: str = "api-token"
    reason: str = ""

    def because(self, reason: str) -> "Hub":
        return replace(self, reason=reason or self.reason)

    @contextmanager
    def reading(self, campaign_id: str) -> Iterator[tuple[Connection, Campaign]]:
        with self.database.reading() as connection:
            yield connection, self.cache.snapshot(connection).campaign(campaign_id)

    def campaign(self, campaign_id: str) -> Campaign:
        with self.reading(campaign_id) as (_, campaign):
            return campaign

    def sample(self, campaign_id: str) -> Sample:
        with self.reading(campaign_id) as (connection, campaign):
            return self.cache.sample(connection, campaign)

    @contextmanager
    def changing(self, campaign_id: str) -> Iterator["Change"]:
        """All that the block records is stored, or nothing."""
        with self.database.writing() as connection:
            yield Change(self, connection, campaign_id)


class Change:
    """A campaign as it was when the transaction that will change it began, with the checks that commands share."""

    def __init__(self, hub: Hub, connection: Connection, campaign_id: str) -> None:
        self._hub, self._id, self.connection = hub, campaign_id, connection
        self.snapshot, self.now_ms = hub.cache.snapshot(connection), hub.now_ms()
        self._after = self.snapshot.campaigns.get(campaign_id)

    @property
    def campaign(self) -> Campaign:
        return self.snapshot.campaign(self._id)

    def sample(self) -> Sample:
        return self._hub.cache.sample(self.connection, self.campaign, self.snapshot)

    def record(self, action: Action) -> None:
        details = action.details() | {"reason": self._hub.reason}
        entry = audit.append(self.connection, self.now_ms, self._hub.actor, self._id, action.kind, details)
        # What would not replay is never committed.
        self._after = applied(self._after, entry)

    def require_unfinished(self) -> None:
        if self.campaign.state == "finished":
            raise ConflictError.at("campaign", refusal("finished"))

    def require_within_run(self, unit: str, time_ms: int) -> None:
        self.require_unit(unit)
        self.require_started_by(time_ms)
        if self._is_before(time_ms, (campaign := self.campaign).joined_ms(unit)):
            raise InputError.at("time", refusal("before-assignment", unit=quoted(unit)))
        if campaign.finished_ms and time_ms > campaign.finished_ms + CLOCK_SLACK_MS:
            raise InputError.at("time", refusal("after-finish"))
        self.require_past(time_ms)

    def require_started_by(self, time_ms: int) -> None:
        if self.campaign.started_ms is None or self._is_before(time_ms, self.campaign.started_ms):
            raise InputError.at("time", refusal("before-start"))

    def _is_before(self, time_ms: int, bound_ms: int) -> bool:
        """People give times to the minute. A bound in the future was dated by a wrong clock, and bounds nothing."""
        return time_ms // 60_000 < bound_ms // 60_000 and bound_ms <= self.now_ms + CLOCK_SLACK_MS

    def require_past(self, time_ms: int) -> None:
        if time_ms > self.now_ms + CLOCK_SLACK_MS:
            raise InputError.at("time", refusal("future"))

    def require_version(self, name: str, kind: str, version: int | None) -> None:
        edits = self.campaign.edits.get((name, kind), ())
        if version is not None and version != len(edits):
            raise ConflictError.at("version", refusal("edited-meanwhile", name=edits[-1].actor if edits else "?"))

    def require_unit(self, unit: str) -> None:
        if unit not in self.campaign.seats:
            raise InputError.at("unit", refusal("never-assigned", unit=quoted(unit)))

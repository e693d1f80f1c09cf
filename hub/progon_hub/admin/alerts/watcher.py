"""Looks at the stands and campaigns, and raises each alert once."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, func, select

from progon_hub.admin.alerts import alert_log
from progon_hub.admin.alerts.alert_log import Alert, key_of
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.stand_journals import load_journals, progress
from progon_hub.campaigns.replay import CampaignCache, Snapshot
from progon_hub.campaigns.state import Campaign
from progon_hub.campaigns.views.wall import SILENT_AFTER_MS
from progon_hub.reliability.records import to_datetime
from progon_hub.store.admin_tables import alerts
from progon_hub.store.bulk import BulkQuery
from progon_hub.store.database import Database
from progon_hub.store.schema import faults, journals

# A jump of the hub's clock makes every stand look silent until its next poll, and contacts are noted only this often.
CONFIRM_S = 10
REVIEW_EVERY_S = 3
# A campaign that is slow to judge is left alone for this many times as long as it took.
REST_PER_WORK = 20
# One step judges no further campaign after this long, so that hundreds of them leave the hub its time.
STEP_WORK_S = 0.1
_POSITIONS = BulkQuery(select(*journals.c["id", "stand", "adopted_campaign", "next_seq"]))
_FAULT_COUNTS = BulkQuery(select(faults.c.campaign, func.count()).group_by(faults.c.campaign))


class Silences:
    """Finds stands that have fallen silent."""

    def __init__(self, hub_started_ms: int) -> None:
        self._hub_started_ms = hub_started_ms
        self._suspected_since_s: dict[str, float] = {}

    def confirmed(self, connection: Connection, snapshot: Snapshot, now_ms: int, now_s: float) -> list[Alert]:
        suspects = list(self._suspects(connection, snapshot, now_ms))
        self._suspected_since_s = {alert.key: self._suspected_since_s.get(alert.key, now_s) for alert in suspects}
        return [alert for alert in suspects if now_s - self._suspected_since_s[alert.key] >= CONFIRM_S]

    def _suspects(self, connection: Connection, snapshot: Snapshot, now_ms: int) -> Iterator[Alert]:
        def is_long_ago(then_ms: int) -> bool:
            # A time far ahead of the clock means that the clock was set back.
            return abs(now_ms - then_ms) >= SILENT_AFTER_MS

        if not is_long_ago(self._hub_started_ms):
            return
        # Of a stand's cards, the one heard nearest to now comes last, and stays.
        cards = select(journals.c.stand, journals.c.seen_ms).order_by(func.abs(journals.c.seen_ms - now_ms).desc())
        last_heard_ms = {card.stand: card.seen_ms for card in connection.execute(cards)}
        for stand, campaign in snapshot.by_stand.items():
            if campaign.state != "running" or stand in campaign.hand_stands:
                continue
            heard_ms = last_heard_ms.get(stand)
            if is_long_ago(heard_ms or max(campaign.started_ms or 0, campaign.stands[stand])):
                details = {"event": "never-heard", "name": campaign.settings.name, "stand": stand}
                if heard_ms:
                    since = to_datetime(heard_ms * 1000, campaign.settings.zone).isoformat(" ", "seconds")
                    details |= {"event": "silent", "since": since}
                key = key_of("silent-stand", campaign.id, stand, heard_ms)
                yield Alert(key, now_ms, "silent-stand", campaign.id, details)


def awaited_stands(connection: Connection, snapshot: Snapshot) -> dict[str, int | None]:
    """Each stand with an agent in a running campaign, and when it was last heard."""
    rows = connection.execute(select(journals.c.stand, func.max(journals.c.seen_ms)).group_by(journals.c.stand))
    heard_ms = {stand: seen_ms for stand, seen_ms in rows}  # noqa: C416
    return {
        stand: heard_ms.get(stand) or None
        for stand, campaign in snapshot.by_stand.items()
        if campaign.state == "running" and stand not in campaign.hand_stands
    }


@dataclass
class _Review:
    """What a campaign was last judged on."""

    not_before_s: float = float("-inf")
    campaign: Campaign | None = None
    awaited_stands: set[str] = field(default_factory=set)
    positions: dict[int, int] = field(default_factory=dict)
    faults: int = 0


class Watcher:
    def __init__(
        self,
        database: Database,
        cache: CampaignCache,
        now_ms: Callable[[], int],
        monotonic_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._database, self._cache, self._now_ms, self._monotonic_s = database, cache, now_ms, monotonic_s
        self._silences = Silences(now_ms())
        self._reviews: dict[str, _Review] = {}

    def step(self) -> None:
        with self._database.reading() as connection:
            snapshot = self._cache.snapshot(connection)
            silent = self._silences.confirmed(connection, snapshot, self._now_ms(), self._monotonic_s())
            news = [*silent, *_set_aside(snapshot, self._now_ms())]
            self._raise(connection, [alert for alert in news if not alert_log.is_raised(connection, alert.key)])
            cursors, counts = _POSITIONS.rows(connection), {row[0]: row[1] for row in _FAULT_COUNTS.rows(connection)}

            def turn(campaign: Campaign) -> tuple[bool, float]:
                """New failures first, then whichever has waited longest."""
                last = self._reviews.get(campaign.id, _Review())
                return last.faults == counts.get(campaign.id, 0), last.not_before_s

            stop_s = time.thread_time() + STEP_WORK_S
            for campaign in sorted(snapshot.campaigns.values(), key=turn):
                self._review(connection, campaign, cursors, counts.get(campaign.id, 0))
                if time.thread_time() > stop_s:
                    break

    def _review(self, connection: Connection, campaign: Campaign, cursors: Sequence[Sequence[Any]], count: int) -> None:
        def positions(stands: set[str]) -> dict[int, int]:
            return {key: seq for key, stand, adopted, seq in cursors if stand in stands or adopted == campaign.id}

        last, began_s = self._reviews.setdefault(campaign.id, _Review()), self._monotonic_s()
        if began_s < last.not_before_s:
            return
        if last.campaign is campaign and last.positions == positions(last.awaited_stands):
            last.not_before_s, last.faults = began_s, count
            return
        # Set first, so that a campaign that cannot be judged does not keep the others from their turn.
        last.not_before_s, last.faults = began_s + REVIEW_EVERY_S, count
        news = list(campaign_news(connection, self._cache.sample(connection, campaign), self._now_ms()))
        if not self._raise(connection, news):
            return
        awaited = {item.stand for item in progress(campaign, load_journals(connection, campaign))}
        rest_s = max(REVIEW_EVERY_S, (self._monotonic_s() - began_s) * REST_PER_WORK)
        self._reviews[campaign.id] = _Review(began_s + rest_s, campaign, awaited, positions(awaited), count)

    def _raise(self, seen: Connection, news: Sequence[Alert]) -> bool:
        """False if another hub has told of a verdict meanwhile, so that the campaign must be judged again."""
        if not news:
            return True
        told = {
            alert.campaign: alert_log.last_verdict(seen, alert.campaign) for alert in news if alert.kind == "verdict"
        }
        with self._database.writing() as connection:
            if any(alert_log.last_verdict(connection, campaign) != alert for campaign, alert in told.items()):
                return False
            alert_log.add(connection, [alert for alert in news if not alert_log.is_raised(connection, alert.key)])
        return True


def _set_aside(snapshot: Snapshot, now_ms: int) -> Iterator[Alert]:
    for name, (entry, why, _) in snapshot.set_aside.items():
        details = {"event": "set-aside", "name": name, "entry": entry.id, "why": why}
        yield Alert(key_of("set-aside", name, entry.id), now_ms, "set-aside", name, details)


def campaign_news(connection: Connection, sample: Sample, now_ms: int) -> Iterator[Alert]:
    """What the sample holds that has not been told yet."""
    campaign, verdict = sample.campaign, sample.verdict()
    name, of_campaign = campaign.settings.name, alerts.c.campaign == campaign.id
    raised = set(connection.scalars(select(alerts.c.key).where(of_campaign)))
    for failure in (finding.counting.failure for finding in verdict.findings):
        if (key := key_of("failure", campaign.id, failure.id)) not in raised:
            sighting = sample.sightings[failure.id]
            what: dict[str, Any] = {
                "failure": failure.id,
                "unit": failure.unit,
                "stand": sighting.stand,
                "symptom": sighting.symptom,
            }
            event = "failure-seen" if sighting.stand else "failure-reported"
            yield Alert(key, now_ms, "failure", campaign.id, {"event": event, "name": name, **what})
    for doubt in sample.doubts:
        if not doubt.is_ruled and (key := key_of("doubt", campaign.id, doubt.id)) not in raised:
            note = doubt.note(campaign.settings.zone)
            what = {"stand": doubt.stand, "note": note.key, "values": note.values}
            yield Alert(key, now_ms, "doubt", campaign.id, {"event": "doubt", "name": name, **what})

    told = alert_log.last_verdict(connection, campaign.id)
    present = {
        "outcome": verdict.outcome,
        "final": verdict.final,
        "hours": float(verdict.total_hours),
        "count": verdict.counted_failures,
    }
    if turn := _turn(told.details if told else {"outcome": "continue"}, present):
        key = key_of("verdict", campaign.id, told and told.key, now_ms)
        yield Alert(key, now_ms, "verdict", campaign.id, {"event": turn, "name": name, **present})


def _turn(told: dict[str, Any], present: dict[str, Any]) -> str | None:
    if present["outcome"] == "continue":
        return None if told["outcome"] == "continue" else "verdict-taken-back"
    if told["outcome"] != present["outcome"]:
        return "verdict-reached" if told["outcome"] == "continue" else "verdict-changed"
    if told["final"] != present["final"]:
        return "verdict-final" if present["final"] else "verdict-reopened"
    # A provisional crossing shifts with every late batch, which is no news.
    has_moved = (told["hours"], told["count"]) != (present["hours"], present["count"])
    return "verdict-changed" if present["final"] and has_moved else None

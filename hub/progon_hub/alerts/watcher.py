"""Looks at the stands and campaigns, and raises each alert once."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection, select

from progon_hub.alerts import alert_log
from progon_hub.alerts.alert import Alert
from progon_hub.alerts.campaign_news import campaign_news
from progon_hub.alerts.silence import Silences
from progon_hub.campaigns.campaign import Campaign
from progon_hub.campaigns.ledger import Ledger
from progon_hub.campaigns.stand_journals import load_journals, progress
from progon_hub.store.database import Database
from progon_hub.store.schema import journals

REVIEW_EVERY_S = 3
# A campaign that is slow to judge is left alone for this many times as long as it took.
REST_PER_WORK = 20
_POSITIONS = select(journals.c.id, journals.c.stand, journals.c.adopted_campaign, journals.c.next_seq)


@dataclass
class _Review:
    """What a campaign was last judged on."""

    not_before_s: float = float("-inf")
    campaign: Campaign | None = None
    awaited_stands: set[str] = field(default_factory=set)
    positions: dict[int, int] = field(default_factory=dict)


class Watcher:
    def __init__(
        self,
        database: Database,
        ledger: Ledger,
        now_ms: Callable[[], int],
        monotonic_s: Callable[[], float] = time.monotonic,
    ) -> None:
        self._database, self._ledger, self._now_ms, self._monotonic_s = database, ledger, now_ms, monotonic_s
        self._silences = Silences(now_ms())
        self._reviews: dict[str, _Review] = {}

    def step(self) -> None:
        with self._database.reading() as connection:
            snapshot = self._ledger.snapshot(connection)
            silent = self._silences.confirmed(connection, snapshot, self._now_ms(), self._monotonic_s())
            self._raise([alert for alert in silent if not alert_log.is_raised(connection, alert.key)])
            cursors = [tuple(row) for row in connection.execute(_POSITIONS)]
            for campaign in snapshot.campaigns.values():
                self._review(connection, campaign, cursors)

    def _review(self, connection: Connection, campaign: Campaign, cursors: Sequence[tuple[int, str, str, int]]) -> None:
        def positions(stands: set[str]) -> dict[int, int]:
            return {key: seq for key, stand, adopted, seq in cursors if stand in stands or adopted == campaign.id}

        last, began_s = self._reviews.setdefault(campaign.id, _Review()), self._monotonic_s()
        if began_s < last.not_before_s:
            return
        if last.campaign is campaign and last.positions == positions(last.awaited_stands):
            return
        # Set first, so that a campaign that cannot be judged does not keep the others from their turn.
        last.not_before_s = began_s + REVIEW_EVERY_S
        self._raise(list(campaign_news(connection, self._ledger.samples.get(connection, campaign), self._now_ms())))
        awaited = {item.stand for item in progress(campaign, load_journals(connection, campaign))}
        rest_s = max(REVIEW_EVERY_S, (self._monotonic_s() - began_s) * REST_PER_WORK)
        self._reviews[campaign.id] = _Review(began_s + rest_s, campaign, awaited, positions(awaited))

    def _raise(self, news: Sequence[Alert]) -> None:
        if news:
            with self._database.writing() as connection:
                alert_log.add(connection, news)

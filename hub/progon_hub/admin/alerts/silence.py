"""The stands that the hub expects to hear from, and those of them that have fallen silent."""

from collections.abc import Iterator

from sqlalchemy import Connection, func, select

from progon_hub.admin.alerts.alert_log import Alert, key_of
from progon_hub.campaigns.replay import Snapshot
from progon_hub.campaigns.views.wall import SILENT_AFTER_MS
from progon_hub.reliability.records import to_datetime
from progon_hub.store.schema import journals

# A jump of the hub's clock makes every stand look silent until its next poll, and contacts are noted only this often.
CONFIRM_S = 10


class Silences:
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

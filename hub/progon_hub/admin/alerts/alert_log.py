"""The stored alerts."""

import json
from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, insert, select

from progon_hub.admin.alerts.alert import Alert
from progon_hub.admin.alerts.settings import load_settings
from progon_hub.store.watch_tables import alerts, deliveries

_NOT_TRIED = {"state": "pending", "attempts": 0, "due_ms": 0, "trouble": "", "code": 0}


def is_raised(connection: Connection, key: str) -> bool:
    return connection.scalar(select(alerts.c.id).where(alerts.c.key == key)) is not None


def add(connection: Connection, news: Sequence[Alert]) -> None:
    """Each is queued for the channels that are set up now."""
    channels = load_settings(connection).channels
    for alert in news:
        row = {"key": alert.key, "at_ms": alert.at_ms, "kind": alert.kind, "campaign": alert.campaign}
        added = insert(alerts).values(**row, details=json.dumps(alert.details)).returning(alerts.c.id)
        alert_id = connection.execute(added).scalar_one()
        for channel in channels:
            connection.execute(insert(deliveries), {"alert_id": alert_id, "channel": channel, **_NOT_TRIED})


def newest(connection: Connection, limit: int, *conditions: ColumnElement[bool]) -> list[Alert]:
    rows = connection.execute(select(alerts).where(*conditions).order_by(alerts.c.id.desc()).limit(limit))
    return [Alert(row.key, row.at_ms, row.kind, row.campaign, json.loads(row.details), row.id) for row in rows]


def last_verdict(connection: Connection, campaign: str) -> Alert | None:
    return next(iter(newest(connection, 1, alerts.c.campaign == campaign, alerts.c.kind == "verdict")), None)

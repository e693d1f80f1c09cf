"""An alert, how it reads, and where it is stored."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC
from typing import Any, Literal

from pydantic import BaseModel
from sqlalchemy import ColumnElement, Connection, insert, select

from progon_hub.admin.alerts.settings import load_settings
from progon_hub.campaigns.views.rule_changes import RuleChange
from progon_hub.messages import Wording
from progon_hub.reliability.records import to_iso
from progon_hub.store.admin_tables import alerts, deliveries

Kind = Literal["failure", "silent-stand", "verdict", "doubt", "rules", "set-aside", "certificate", "test"]
_NOT_TRIED = {"state": "pending", "attempts": 0, "due_ms": 0, "trouble": "", "code": 0}


class AlertObject(BaseModel):
    id: int
    key: str
    time: str
    kind: Kind
    campaign: str
    stand: str | None
    failure: str | None
    text: str


@dataclass(frozen=True)
class Alert:
    key: str
    at_ms: int
    kind: Kind
    campaign: str
    # `event` names its text in the catalogue; the rest are that text's values.
    details: dict[str, Any]
    id: int = 0

    def worded(self, say: Wording) -> AlertObject:
        values = dict(self.details)
        if self.kind == "verdict":
            values["outcome"] = say(f"verdict.{values['outcome']}")
            values["standing"] = say("verdict.final" if values["final"] else "verdict.provisional")
        if self.kind == "failure" and values["stand"]:
            symptom, colon, control = values["symptom"].partition(":")
            values["symptom"] = say(f"alert-symptom.{symptom}") + colon + control
        if self.kind == "doubt":
            values["text"] = say(values["note"], **values["values"])
        if self.kind == "rules":
            values["text"] = " ".join(RuleChange.model_validate(values["change"]).sentences(say))
        return AlertObject(
            id=self.id,
            key=self.key,
            time=to_iso(self.at_ms * 1000, UTC),
            kind=self.kind,
            campaign=self.campaign,
            stand=values.get("stand"),
            failure=values.get("failure"),
            text=say(f"alert.{values['event']}", **values),
        )


def key_of(kind: Kind, campaign: str, *occurrence: object) -> str:
    return hashlib.sha256("/".join(map(str, (kind, campaign, *occurrence))).encode()).hexdigest()[:32]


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

"""Delivers the queued alerts of one channel, and tries again after a failure."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable

from sqlalchemy import ColumnElement, Connection, select, update

from progon_hub.admin.alerts import alert_log
from progon_hub.admin.alerts.alert_log import Alert
from progon_hub.admin.alerts.channels import DeliveryError, send_mail, send_webhook
from progon_hub.admin.alerts.settings import Channel, Settings, load_settings
from progon_hub.messages import Wording
from progon_hub.store.admin_tables import alerts, deliveries
from progon_hub.store.database import Database

TIMEOUT_S = 15
BACK_OFF_S = (10, 60, 300, 1800, 7200, 21_600)
_IS_PENDING = deliveries.c.state == "pending"
_log = logging.getLogger(__name__)


def send(channel: Channel, alert: Alert, settings: Settings, timeout_s: float = TIMEOUT_S) -> None:
    sender = send_webhook if channel == "webhook" else send_mail
    sender(alert.worded(Wording(settings.language)), settings, timeout_s)


def delivery_texts(connection: Connection, from_alert: int, say: Wording) -> dict[int, str]:
    parts = defaultdict(list)
    rows = select(deliveries).where(deliveries.c.alert_id >= from_alert).order_by(deliveries.c.channel.desc())
    for row in connection.execute(rows):
        state = "retrying" if row.state == "pending" and row.trouble else row.state
        trouble = row.trouble and say(f"delivery-trouble.{row.trouble}", code=row.code)
        parts[row.alert_id].append(say(f"delivery.{state}", channel=say(f"delivery.{row.channel}"), trouble=trouble))
    return {alert_id: "; ".join(texts) for alert_id, texts in parts.items()}


class AlertSender:
    def __init__(
        self,
        database: Database,
        channel: Channel,
        wall_s: Callable[[], float] = time.time,
        timeout_s: float = TIMEOUT_S,
    ) -> None:
        self._database, self._channel, self._wall_s, self._timeout_s = database, channel, wall_s, timeout_s

    def step(self) -> bool:
        """Deals with the oldest alert that is due, if there is one."""
        now_ms, row = int(self._wall_s() * 1000), deliveries.c
        # A wait longer than any back-off means that the clock was set back.
        is_due = (row.due_ms <= now_ms) | (row.due_ms > now_ms + max(BACK_OFF_S) * 1000)
        queue = select(deliveries).where(_IS_PENDING, row.channel == self._channel, is_due)
        with self._database.reading() as connection:
            due = connection.execute(queue.order_by(row.alert_id).limit(1)).first()
            if due is None:
                return False
            settings, [alert] = load_settings(connection), alert_log.newest(connection, 1, alerts.c.id == due.alert_id)
        if self._channel not in settings.channels:
            self._note(alert, _IS_PENDING, state="cancelled")
        else:
            self._attempt(alert, settings, due.attempts, now_ms)
        return True

    def _attempt(self, alert: Alert, settings: Settings, earlier: int, now_ms: int) -> None:
        # Noted beforehand, so that it counts even if the hub is killed in the middle.
        is_last = earlier >= len(BACK_OFF_S)
        due_ms = now_ms + BACK_OFF_S[min(earlier, len(BACK_OFF_S) - 1)] * 1000
        # It is not due again while this attempt may last, or another hub would send it too.
        held = {"state": "failed"} if is_last else {"due_ms": max(due_ms, now_ms + int(2000 * self._timeout_s))}
        if not self._note(alert, deliveries.c.attempts == earlier, _IS_PENDING, attempts=earlier + 1, **held):
            return
        try:
            send(self._channel, alert, settings, self._timeout_s)
        except DeliveryError as error:
            why = Wording()(f"delivery-trouble.{error.trouble}", code=error.code)
            _log.warning("Alert %d was not delivered by %s: %s", alert.id, self._channel, why)
            # Another attempt would send it again to those who have it.
            partly = {"state": "partly"} if error.trouble == "some-recipients" else {}
            self._note(alert, trouble=error.trouble, code=error.code, due_ms=due_ms, **partly)
        else:
            self._note(alert, state="sent", trouble="")

    def _note(self, alert: Alert, *conditions: ColumnElement[bool], **values: object) -> bool:
        this = (deliveries.c.alert_id == alert.id) & (deliveries.c.channel == self._channel)
        with self._database.writing() as connection:
            return connection.execute(update(deliveries).where(this, *conditions).values(values)).rowcount > 0

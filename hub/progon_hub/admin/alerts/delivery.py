"""Delivers the queued alerts by e-mail or as a JSON POST, and tries again after a failure."""

import asyncio
import hmac
import json
import logging
import smtplib
import socket
import ssl
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import datetime
from email import policy
from email.message import EmailMessage
from email.utils import format_datetime

import httpx
from sqlalchemy import ColumnElement, Connection, select, update

from progon_hub.admin.alerts import alert_log
from progon_hub.admin.alerts.alert_log import Alert, AlertObject
from progon_hub.admin.alerts.settings import Channel, Settings, load_settings
from progon_hub.messages import Wording
from progon_hub.store.admin_tables import alerts, deliveries
from progon_hub.store.database import Database

TIMEOUT_S = 15
BACK_OFF_S = (10, 60, 300, 1800, 7200, 21_600)
_IS_PENDING = deliveries.c.state == "pending"
_log = logging.getLogger(__name__)
WEBHOOK_FORMAT = 1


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


class DeliveryError(Exception):
    """Why a receiver did not take an alert. None of its own words are kept: they may repeat a secret."""

    def __init__(self, trouble: str, code: int = 0) -> None:
        super().__init__(trouble, code)
        self.trouble, self.code = trouble, code

    @classmethod
    def from_network(cls, error: BaseException) -> "DeliveryError":
        cause: BaseException | None = error
        while cause:
            if isinstance(cause, TimeoutError):
                return cls("timeout")
            if isinstance(cause, ssl.SSLError):
                return cls("certificate" if isinstance(cause, ssl.SSLCertVerificationError) else "tls")
            cause = cause.__cause__ or cause.__context__
        return cls("connection")


def send_mail(alert: AlertObject, settings: Settings, timeout_s: float) -> None:
    context, own_name = ssl.create_default_context(), socket.gethostname()
    server = (
        smtplib.SMTP_SSL(local_hostname=own_name, timeout=timeout_s, context=context)
        if settings.smtp_security == "tls"
        else smtplib.SMTP(local_hostname=own_name, timeout=timeout_s)
    )
    # smtplib times each read alone, so a server that trickles needs a limit on the whole.
    deadline = threading.Timer(timeout_s, _hang_up, [server, is_late := threading.Event()])
    deadline.daemon = True
    deadline.start()
    try:
        with closing(server):
            _converse(server, settings, context, _message(alert, settings))
    except OSError as error:
        raise (DeliveryError("timeout") if is_late.is_set() else _trouble(error)) from None
    finally:
        deadline.cancel()


def _converse(server: smtplib.SMTP, settings: Settings, context: ssl.SSLContext, message: EmailMessage) -> None:
    # The certificate is checked against this name, which smtplib sets only if its constructor connects.
    server._host = settings.smtp_host  # type: ignore[attr-defined]
    code, greeting = server.connect(settings.smtp_host, settings.smtp_port)
    if code != 220:
        raise smtplib.SMTPConnectError(code, greeting)
    if settings.smtp_security == "starttls":
        server.starttls(context=context)
    if settings.smtp_user:
        server.login(settings.smtp_user, settings.smtp_password)
    refused = server.send_message(message, settings.mail_from, settings.mail_to)
    with suppress(OSError):
        server.quit()
    if refused:
        raise DeliveryError("some-recipients", len(refused))


def _message(alert: AlertObject, settings: Settings) -> EmailMessage:
    """People's free text goes only into the body."""
    say, message = Wording(settings.language), EmailMessage(policy.SMTP.clone(cte_type="7bit"))
    message["Subject"] = say(f"alert-subject.{alert.kind}", campaign=alert.campaign, stand=alert.stand)
    message["From"], message["To"] = settings.mail_from, ", ".join(settings.mail_to)
    message["Date"] = format_datetime(datetime.fromisoformat(alert.time))
    message["Message-ID"] = f"<{alert.key}@{settings.mail_from.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_content(alert.text)
    return message


def _hang_up(server: smtplib.SMTP, is_late: threading.Event) -> None:
    is_late.set()
    if connection := server.sock:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)


def _trouble(error: OSError) -> DeliveryError:
    match error:
        case smtplib.SMTPAuthenticationError():
            return DeliveryError("login")
        case smtplib.SMTPResponseException():
            return DeliveryError("smtp", error.smtp_code)
        case smtplib.SMTPRecipientsRefused():
            return DeliveryError("recipients")
        case smtplib.SMTPNotSupportedError():
            return DeliveryError("unsupported")
    return DeliveryError.from_network(error)


def send_webhook(alert: AlertObject, settings: Settings, timeout_s: float) -> None:
    body = json.dumps({"format": WEBHOOK_FORMAT, **alert.model_dump()}, ensure_ascii=False).encode()
    headers = {"Content-Type": "application/json", "User-Agent": "Progon"}
    if settings.webhook_secret:
        headers["X-Progon-Signature"] = (
            "sha256=" + hmac.new(settings.webhook_secret.encode(), body, "sha256").hexdigest()
        )
    try:
        status = asyncio.run(_post(settings.webhook_url, headers, body, timeout_s))
    except (httpx.HTTPError, OSError) as error:
        raise DeliveryError.from_network(error) from None
    if not httpx.codes.is_success(status):
        raise DeliveryError("redirect" if httpx.codes.is_redirect(status) else "http", status)


async def _post(url: str, headers: dict[str, str], body: bytes, timeout_s: float) -> int:
    """httpx times each read alone, so a receiver that trickles needs a limit on the whole. Its body is never read."""
    async with (
        httpx.AsyncClient(verify=ssl.create_default_context(), trust_env=False, timeout=None) as client,
        asyncio.timeout(timeout_s),
        client.stream("POST", url, headers=headers, content=body, follow_redirects=False) as response,
    ):
        return response.status_code

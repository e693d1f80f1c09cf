"""Sends an alert as an e-mail or as a JSON POST."""

import asyncio
import hmac
import json
import smtplib
import socket
import ssl
import threading
from contextlib import closing, suppress
from datetime import datetime
from email import policy
from email.message import EmailMessage
from email.utils import format_datetime

import httpx

from progon_hub.admin.alerts.alert_log import AlertObject
from progon_hub.admin.alerts.settings import Settings
from progon_hub.messages import Wording

WEBHOOK_FORMAT = 1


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

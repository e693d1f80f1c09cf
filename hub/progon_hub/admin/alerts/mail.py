"""Sends an alert as an e-mail."""

import smtplib
import socket
import ssl
import threading
from contextlib import closing, suppress
from datetime import datetime
from email import policy
from email.message import EmailMessage
from email.utils import format_datetime

from progon_hub.admin.alerts.alert import AlertObject
from progon_hub.admin.alerts.settings import Settings
from progon_hub.admin.alerts.trouble import DeliveryError
from progon_hub.messages import Wording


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

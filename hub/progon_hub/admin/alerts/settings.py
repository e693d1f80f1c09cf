"""Where alerts are sent. By default, nowhere."""

import json
import re
from typing import Annotated, Any, Literal

import httpx
from pydantic import AfterValidator, ConfigDict, Field
from sqlalchemy import Connection, select

from progon_hub.campaigns import stored_form
from progon_hub.messages import Language
from progon_hub.problems import ConflictError, InputError, Problem
from progon_hub.reliability.cyclograms.model import Strict
from progon_hub.store.admin_tables import alert_settings
from progon_hub.store.bulk import upsert

Channel = Literal["webhook", "mail"]
FORMAT = 1
MAX_RECIPIENTS = 20
_HOST = r"(?:[A-Za-z0-9_-]{1,63}\.)*[A-Za-z0-9_-]{1,63}\.?|[0-9A-Fa-f]*:[0-9A-Fa-f:.]+"
_ADDRESS = r"[A-Za-z0-9_%+'-]+(?:\.[A-Za-z0-9_%+'-]+)*@[A-Za-z0-9-]+(?:\.[A-Za-z0-9-]+)*"


def _matching(pattern: str, cause: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(cause)
        return text

    return AfterValidator(check)


def _web_address(text: str) -> str:
    if not text:
        return text
    try:
        url = httpx.URL(text)
        is_whole = url.scheme in ("http", "https") and url.host and re.fullmatch(_HOST, url.raw_host.decode())
    except (httpx.InvalidURL, ValueError):
        is_whole = False
    if not is_whole or " " in text or not 0 < (80 if url.port is None else url.port) < 65536:
        raise ValueError("give an address that begins with http:// or https:// and names a host")
    if url.userinfo:
        raise ValueError("it must hold no user or password; use webhook_secret")
    return text


_NOT_AN_ADDRESS = "give one bare address in Latin letters, like lab@example.org"
Credential = Annotated[str, Field(max_length=500), _matching(r"[ -~]*", "it may hold only printable ASCII characters")]
Recipient = Annotated[str, Field(max_length=254), _matching(_ADDRESS, _NOT_AN_ADDRESS)]


class OpenSettings(Strict):
    """All but the secrets."""

    model_config = ConfigDict(hide_input_in_errors=True)

    webhook_url: Annotated[str, Field(max_length=2000), AfterValidator(_web_address)] = ""
    smtp_host: Annotated[str, Field(max_length=253), _matching(f"|{_HOST}", "give a host's name or IP address")] = ""
    smtp_port: int = Field(default=587, ge=1, le=65535, strict=True)
    smtp_security: Literal["none", "starttls", "tls"] = "starttls"
    smtp_user: Credential = ""
    mail_from: Annotated[str, Field(max_length=254), _matching(f"|{_ADDRESS}", _NOT_AN_ADDRESS)] = ""
    mail_to: list[Recipient] = Field(default=[], max_length=MAX_RECIPIENTS)
    language: Language = Language.EN


class Settings(OpenSettings):
    webhook_secret: Credential = Field(default="", repr=False)
    smtp_password: Credential = Field(default="", repr=False)

    @property
    def channels(self) -> list[Channel]:
        targets: dict[Channel, str] = {"webhook": self.webhook_url, "mail": self.smtp_host}
        return [channel for channel, target in targets.items() if target]

    def check(self) -> None:
        needed = ["mail_from", "mail_to", *(["smtp_password"] if self.smtp_user else [])] if self.smtp_host else []
        if missing := [name for name in needed if not getattr(self, name)]:
            raise InputError(Problem(name, "it is needed to send e-mail") for name in missing)

    def changes_from(self, old: "Settings") -> dict[str, Any]:
        """For the audit log. A webhook's path is often a secret too."""
        return {
            "changed": [name for name in Settings.model_fields if getattr(self, name) != getattr(old, name)],
            "webhook_host": httpx.URL(self.webhook_url).host,
            "smtp_host": self.smtp_host,
            "mail_to": self.mail_to,
        }


def load_settings(connection: Connection) -> Settings:
    row = connection.execute(select(alert_settings).order_by(alert_settings.c.format.desc())).first()
    if row and row.format != FORMAT:
        raise ConflictError.at("alert settings", f"a newer Progon wrote them (format {row.format}); upgrade this one")
    # They were checked when they were entered. A stricter check since then must not stop the alerts.
    return stored_form.read(Settings, json.loads(row.document)) if row else Settings()


def save_settings(connection: Connection, settings: Settings) -> None:
    upsert(connection, alert_settings, [(FORMAT, settings.model_dump_json())])

"""Alerts, and where they are sent."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from progon_hub.admin.alerts import alert_log
from progon_hub.admin.alerts.alert_log import Alert, AlertObject
from progon_hub.admin.alerts.delivery import DeliveryError, delivery_texts, send
from progon_hub.admin.alerts.settings import Credential, OpenSettings, load_settings, save_settings
from progon_hub.campaigns import audit
from progon_hub.problems import ConflictError, Problem
from progon_hub.server.context import Say, TheHub, author_of

router = APIRouter(tags=["alerts"])
_KEPT = "Absent or null keeps the stored one; an empty text removes it."


class AlertView(AlertObject):
    delivery: str


class AlertSettingsView(OpenSettings):
    has_webhook_secret: bool
    has_smtp_password: bool


class NewAlertSettings(OpenSettings):
    webhook_secret: Credential | None = Field(None, description=_KEPT, repr=False)
    smtp_password: Credential | None = Field(None, description=_KEPT, repr=False)
    has_webhook_secret: bool = Field(False, exclude=True, description="Ignored, so that what was read can be put back.")
    has_smtp_password: bool = Field(False, exclude=True, description="Ignored too.")


class TrialView(BaseModel):
    delivery: str


@router.get("/alerts")
def list_alerts(hub: TheHub, say: Say, limit: Annotated[int, Query(ge=1, le=10_000)] = 100) -> list[AlertView]:
    """Newest first."""
    with hub.database.reading() as connection:
        found = alert_log.newest(connection, limit)
        texts = delivery_texts(connection, found[-1].id, say) if found else {}
    return [AlertView(**dict(alert.worded(say)), delivery=texts.get(alert.id, say("delivery.none"))) for alert in found]


@router.get("/alert-settings")
def read_alert_settings(hub: TheHub) -> AlertSettingsView:
    """The secrets are never returned."""
    with hub.database.reading() as connection:
        settings = load_settings(connection)
    return AlertSettingsView.model_construct(
        **settings.model_dump(include=set(OpenSettings.model_fields)),
        has_webhook_secret=bool(settings.webhook_secret),
        has_smtp_password=bool(settings.smtp_password),
    )


@router.put("/alert-settings")
def change_alert_settings(body: NewAlertSettings, hub: TheHub) -> AlertSettingsView:
    """Replaces them whole, but for an absent secret. An empty webhook_url or smtp_host switches that channel off."""
    with hub.database.writing() as connection:
        old = load_settings(connection)
        new = old.model_copy(update=body.model_dump(exclude_none=True))
        new.check()
        if new != old:
            save_settings(connection, new)
            author_of(hub).record(connection, "alert-settings", **new.changes_from(old))
    return read_alert_settings(hub)


@router.post("/alert-settings/test")
def send_test_alert(hub: TheHub, say: Say) -> TrialView:
    """Sends one by each channel of the saved settings, and waits. 409 names each channel that failed, and why."""
    with hub.database.reading() as connection:
        settings = load_settings(connection)
    if not settings.channels:
        raise ConflictError.at("alert-settings", say("delivery.no-channel"))
    alert, problems = Alert(secrets.token_hex(16), hub.now_ms(), "test", audit.NO_CAMPAIGN, {"event": "test"}), []
    for channel in settings.channels:
        try:
            send(channel, alert, settings)
        except DeliveryError as error:
            place = "webhook_url" if channel == "webhook" else "smtp_host"
            problems.append(Problem(place, say(f"delivery-trouble.{error.trouble}", code=error.code)))
    if problems:
        raise ConflictError(problems)
    sent = (say("delivery.sent", channel=say(f"delivery.{channel}")) for channel in settings.channels)
    return TrialView(delivery="; ".join(sent))

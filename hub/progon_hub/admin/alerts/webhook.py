"""Sends an alert as a JSON POST."""

import asyncio
import hmac
import json
import ssl

import httpx

from progon_hub.admin.alerts.alert import AlertObject
from progon_hub.admin.alerts.settings import Settings
from progon_hub.admin.alerts.trouble import DeliveryError

FORMAT = 1


def send_webhook(alert: AlertObject, settings: Settings, timeout_s: float) -> None:
    body = json.dumps({"format": FORMAT, **alert.model_dump()}, ensure_ascii=False).encode()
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

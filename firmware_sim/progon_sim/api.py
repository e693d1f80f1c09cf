"""One campaign on a hub, through the HTTP API."""

import io
import time
import zipfile
from typing import Any

import httpx

GIVE_UP_S = 120


class CampaignApi:
    def __init__(self, client: httpx.Client, campaign: str) -> None:
        self._client, self.id = client, campaign

    def create(self, **settings: object) -> None:
        self._call("POST", "/api/v1/campaigns", {"id": self.id, **settings})

    def get(self, path: str) -> Any:
        return self._call("GET", self._url(path)).json()

    def post(self, path: str, body: object = None) -> Any:
        return self._call("POST", self._url(path), body).json()

    def put(self, path: str, body: object) -> Any:
        return self._call("PUT", self._url(path), body).json()

    def export(self) -> dict[str, str]:
        with zipfile.ZipFile(io.BytesIO(self._call("GET", self._url("export.zip")).content)) as archive:
            return {name: archive.read(name).decode() for name in archive.namelist()}

    def protocol(self, language: str) -> bytes:
        return self._call("GET", self._url(f"documents/protocol?lang={language}")).content

    def _url(self, path: str) -> str:
        return f"/api/v1/campaigns/{self.id}/{path}"

    def _call(self, method: str, url: str, body: object = None) -> httpx.Response:
        """Waits out a restart of the hub. Every call is safe to repeat."""
        give_up = time.monotonic() + GIVE_UP_S
        while True:
            try:
                response = self._client.request(method, url, json=body)
            except httpx.TransportError:
                if time.monotonic() > give_up:
                    raise
                time.sleep(0.05)
                continue
            if response.is_error:
                raise RuntimeError(f"the hub answered {response.status_code} to {method} {url}: {response.text}")
            return response

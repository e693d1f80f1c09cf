"""A hub as a plant runs it: `progon serve` with TLS, and stands that have joined."""

import json
import secrets
import ssl
import subprocess
import sys
from pathlib import Path

import httpx

from progon_agent.linux.credential import Credential
from progon_agent.linux.grpc_link import GrpcLink
from progon_agent.linux.hub_tls import HubTls, Login
from progon_agent.linux.mqtt_link import MqttLink
from progon_agent.ports import Link
from progon_sim.api import CampaignApi
from progon_sim.real_site import HOST
from progon_sim.speed.recording import campaign_name, stand_name, start_campaign


def login(credential: Credential) -> Login:
    return credential, HubTls.trusting(credential.authorities, credential.server_name, credential.names)


class PlantHub:
    def __init__(self, data: Path) -> None:
        self.data, self._stands, self._campaigns = data, 0, 0
        command = [sys.executable, "-c", "from progon_hub.cli.main import app; app()", "serve", "--tls", "--json"]
        ports = ["--http-port=0", "--grpc-port=0", "--mqtt-port=0"]
        # An empty environment, so that no PROGON_DATABASE can aim it at a real hub's data.
        self.process = subprocess.Popen([*command, *ports, f"--data={data}"], stdout=subprocess.PIPE, env={})
        started = json.loads(self.process.stdout.readline() if self.process.stdout else "")
        self.grpc_port, self.mqtt_port = started["grpc_port"], started["mqtt_port"]
        self._client = httpx.Client(
            base_url=f"https://{HOST}:{started['http_port']}/",
            headers={"Authorization": f"Bearer {Path(started['token_file']).read_text().strip()}"},
            verify=ssl.create_default_context(cafile=started["ca_file"]),
            timeout=60,
            trust_env=False,
        )

    def new_campaign(self, stands: int, controls: bool) -> tuple[str, list[Credential]]:
        names = [stand_name(self._stands + n) for n in range(stands)]
        api = CampaignApi(self._client, campaign_name(self._campaigns))
        start_campaign(api, names, controls)
        self._stands, self._campaigns = self._stands + stands, self._campaigns + 1
        codes = {name: self._post("stand-codes", stand=name)["code"] for name in names}
        return api.id, [Credential.of(self._post("join", stand=name, code=code)) for name, code in codes.items()]

    def link(self, credential: Credential, index: int) -> Link:
        if index % 2:
            return GrpcLink(HOST, self.grpc_port, login=login(credential))
        return MqttLink(credential.stand, HOST, self.mqtt_port, login=login(credential))

    def link_to_the_wall(self) -> str:
        self._post("users", name="viewer", password=secrets.token_urlsafe(24), role="viewer")
        return f"{self._client.base_url}?next=/wall#code={self._post('login-links', name='viewer')['code']}"

    def close(self) -> None:
        self._client.close()
        self.process.terminate()
        self.process.communicate()

    def _post(self, path: str, **body: object) -> dict[str, object]:
        return dict(self._client.post(f"api/v1/{path}", json=body).raise_for_status().json())

"""A hub in a process of its own, with its broker, reached over real MQTT, gRPC and HTTP on loopback."""

import secrets
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

from progon_agent.linux.grpc_link import GrpcLink
from progon_agent.linux.mqtt_link import MqttLink
from progon_agent.ports import Link
from progon_hub.server.data_folder import TOKEN_FILE
from progon_sim.scenario import START_MS

HOST = "127.0.0.1"


class RealSite:
    # Empty for the hub's own broker.
    broker_url = ""

    def __init__(self, folder: Path, transport: str, data: Path | None = None, log: int | None = None) -> None:
        self.data, self._log = data or folder / "hub", log
        self._folder, self._transport = folder, transport
        self._links: list[Link] = []
        self._http_port = self.grpc_port = self.mqtt_port = 0
        folder.mkdir(parents=True, exist_ok=True)
        self.set_time(START_MS)
        self.start_hub()
        self.client = httpx.Client(
            base_url=f"http://{HOST}:{self._http_port}",
            headers={"Authorization": f"Bearer {(self.data / TOKEN_FILE).read_text().strip()}"},
            timeout=60,
            trust_env=False,
        )

    def start_hub(self) -> None:
        """On any free ports the first time, and on the same ones afterwards."""
        arguments = (self.data, self._folder / "clock", self._http_port, self.grpc_port, self.mqtt_port)
        self._hub = subprocess.Popen(
            [sys.executable, "-P", "-m", "progon_sim.hub_process", *map(str, arguments), self.broker_url],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            start_new_session=True,
        )
        ports = self._hub.stdout.readline().split() if self._hub.stdout else []
        if not ports:
            self._hub.communicate()
            raise ChildProcessError("the hub did not start")
        self._http_port, self.grpc_port, self.mqtt_port = map(int, ports)

    @property
    def hub_pid(self) -> int:
        return self._hub.pid

    def kill_hub(self) -> None:
        self._hub.kill()
        self._hub.communicate()

    def sign_in_link(self, name: str, role: str) -> str:
        """Opens the console once, as a new account whose password nobody knows."""
        account = {"name": name, "password": secrets.token_urlsafe(24), "role": role}
        self.client.post("/api/v1/users", json=account).raise_for_status()
        code = self.client.post("/api/v1/login-links", json={"name": name}).raise_for_status().json()["code"]
        return f"http://{HOST}:{self._http_port}/?next=/campaigns/demo#code={code}"

    def set_time(self, now_ms: int) -> None:
        draft = self._folder / "clock.part"
        draft.write_text(str(now_ms))
        draft.replace(self._folder / "clock")

    def link(self, stand: str, index: int) -> Link:
        over_mqtt = self._transport == "mqtt" or (self._transport == "mixed" and index % 2 == 0)
        self._links.append(MqttLink(stand, HOST, self.mqtt_port) if over_mqtt else GrpcLink(HOST, self.grpc_port))
        return self._links[-1]

    def close(self) -> None:
        # Each MQTT client takes up to a second to notice.
        with ThreadPoolExecutor(max(len(self._links), 1)) as pool:
            list(pool.map(lambda link: link.close(), self._links))
        self.client.close()
        if self._hub.returncode is None:
            self._hub.communicate()

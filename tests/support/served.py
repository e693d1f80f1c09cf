"""`progon serve`, as a user starts it."""

import json
import subprocess

import httpx

from support import engines
from support.commands import SCRIPTS


class ServedHub:
    def __init__(self, data, ports=(0, 0, 0), extra=(), **popen):
        options = [f"--{name}-port={port}" for name, port in zip(("http", "grpc", "mqtt"), ports, strict=True)]
        if "--database" not in extra:
            engines.prepare(data)
        self._broker = None if "--broker" in extra else engines.broker_for(data, ports[2])
        options += [*extra, *(["--broker", self._broker.url] if self._broker else [])]
        self.process = subprocess.Popen(
            [SCRIPTS / "progon", "serve", "--data", data, "--json", *options], stdout=subprocess.PIPE, **popen
        )
        started = self.started = json.loads(self.process.stdout.readline())
        self.ports = self.http_port, self.grpc_port, self.mqtt_port = [
            started[f"{n}_port"] for n in ("http", "grpc", "mqtt")
        ]
        self.data, self.token = data, (data / "api-token").read_text().strip()
        headers = {"Authorization": f"Bearer {self.token}"}
        self.client = httpx.Client(base_url=f"http://127.0.0.1:{self.http_port}", headers=headers, trust_env=False)

    def close(self):
        self.client.close()
        self.process.terminate()
        self.process.wait(20)
        self.process.stdout.close()
        if self._broker:
            self._broker.close()

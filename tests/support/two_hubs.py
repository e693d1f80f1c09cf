"""Two hub processes on one PostgreSQL and the simulator's clock, and stands that know both."""

import itertools
import random
import shutil
import ssl
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx

from progon_agent.linux.credential import Credential
from progon_agent.linux.grpc_link import GrpcLink
from progon_agent.linux.hub_tls import HubTls
from progon_agent.linux.mqtt_link import MqttLink
from progon_agent.linux.routes import Routes
from progon_sim.scenario import START_MS

HOST = "127.0.0.1"
_HUB = """
import sys
from pathlib import Path
from progon_hub.ingest.mqtt.outside_broker import parse_broker
from progon_hub.server.protection import Protection
from progon_hub.server.serving import Ports, serve
from progon_hub.ingest.trust.certificates import Source
data, clock, url, broker, tls, *ports = sys.argv[1:]
ready = lambda taken: print(taken.http, taken.grpc, taken.mqtt, flush=True)
outside = parse_broker(broker) if broker else None
now_ms = lambda: int(Path(clock).read_text())
protection = Protection(Source()) if tls == "True" else None
serve(Path(data), "127.0.0.1", Ports(*map(int, ports)), ready, now_ms, url=url, outside=outside, protection=protection)
"""


class HubProcess:
    def __init__(self, data, *arguments):
        self.data, self._arguments, self.ports = data, arguments, (0, 0, 0)
        self.start()

    def start(self):
        command = [sys.executable, "-c", _HUB, *map(str, (self.data, *self._arguments, *self.ports))]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        self.ports = self.http_port, self.grpc_port, self.mqtt_port = [
            *map(int, self.process.stdout.readline().split())
        ]

    def kill(self):
        self.process.kill()
        self.process.communicate()


class _TakingTurns(httpx.HTTPTransport):
    """As a plain load balancer would: each request goes to the next hub, dead or alive."""

    def __init__(self, hubs, verify):
        super().__init__(verify)
        self._hubs = itertools.cycle(hubs)

    def handle_request(self, request):
        request.url = request.url.copy_with(port=next(self._hubs).http_port)
        return super().handle_request(request)


class _RoutedLink:
    """The Linux agent's own choice among addresses, on the real clock."""

    def __init__(self, links, sent):
        self._links, self._routes, self._sent, self._answers = links, Routes(links, retry_ms=400), sent, []

    def send(self, request):
        self._routes.has_new_connection()
        self._routes.send(request, _now_ms())
        self._sent(request)
        return True

    def receive(self, timeout_s):
        give_up_ms = _now_ms() + timeout_s * 1000
        while not self._answers and _now_ms() < give_up_ms:
            self._answers += self._routes.answers(_now_ms())
            time.sleep(0.002)
        return self._answers.pop(0) if self._answers else None

    def close(self):
        for link in self._links.values():
            link.close()


class TwoHubs:
    """A site for the simulator's Lab. Stands alternate in their transport, and in the hub that they prefer."""

    def __init__(self, folder, url, broker_url="", *, tls=False):
        self._folder, self._links, self._draw = folder, [], random.Random(1)
        self._victim = self._killing = None
        self._tls, keys = tls, folder / "first" / "tls"
        self.set_time(START_MS)
        self.hubs = [HubProcess(folder / "first", folder / "clock", url, broker_url, tls)]
        if tls:
            (folder / "second" / "tls").mkdir(parents=True)
            shutil.copy(keys / "authority.pem", folder / "second" / "tls")
        self.hubs.append(HubProcess(folder / "second", folder / "clock", url, broker_url, tls))
        transport = _TakingTurns(self.hubs, tls and ssl.create_default_context(cafile=keys / "ca.pem"))
        headers = {"Authorization": f"Bearer {(folder / 'first' / 'api-token').read_text().strip()}"}
        self.client = httpx.Client(
            base_url=f"http{'s' * tls}://{HOST}", headers=headers, transport=transport, timeout=60
        )

    def set_time(self, now_ms):
        (self._folder / "clock.part").write_text(str(now_ms))
        (self._folder / "clock.part").replace(self._folder / "clock")

    def link(self, stand, index):
        hubs = self.hubs[:: 1 if index % 4 < 2 else -1]
        ports = dict.fromkeys(hub.grpc_port if index % 2 else hub.mqtt_port for hub in hubs)
        opener, login = GrpcLink if index % 2 else partial(MqttLink, stand), self._tls and self._join(stand)
        links = {port: opener(HOST, port, login=login or None) for port in ports}
        self._links.append(_RoutedLink(links, self._sent))
        return self._links[-1]

    def kill_in_mid_batch(self, hub):
        self._victim = hub

    def restart(self, hub):
        self._killing.join()
        assert hub.process.returncode == -9
        hub.start()

    def close(self):
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(_RoutedLink.close, self._links))
        self.client.close()
        for hub in self.hubs:
            hub.process.terminate()
            hub.process.wait(30)
            hub.process.stdout.close()

    def _join(self, stand):
        """One hub makes the code, and the other takes it."""
        code = self.client.post("/api/v1/stand-codes", json={"stand": stand}).json()["code"]
        told = Credential.of(self.client.post("/api/v1/join", json={"stand": stand, "code": code}).json())
        return told, HubTls.trusting(told.authorities, told.server_name, told.names)

    def _sent(self, request):
        if self._victim and len(request) > 1000:
            self._killing, self._victim = threading.Timer(self._draw.uniform(0, 0.01), self._victim.kill), None
            self._killing.start()


def _now_ms():
    return time.monotonic_ns() // 1_000_000

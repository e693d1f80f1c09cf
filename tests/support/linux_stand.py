"""The Linux agent with its real loop, folder and links. Only the pins, and where a test says so the clock, are not."""

import csv
import io
import itertools
import json
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import datetime

import pytest

from progon.v1 import stand_pb2 as wire
from progon_agent.core.timing import Timing
from progon_agent.linux.config import load_config
from progon_agent.linux.run import open_loop
from progon_sim.api import CampaignApi
from progon_sim.proxy import Proxy
from support.linux_pins import JumpingClock, WiredPins
from support.served import ServedHub

_numbers = itertools.count(1)


def write_config(folder, hub, name="s1", channels=2, top="", tail=""):
    text = f'format = 1\nname = "{name}"\nhub = {json.dumps(hub)}\nstate_dir = "state"\n{top}\n'
    text += '[gpio]\nchip = "test"\noutputs.active_low = false\ninputs.active_low = true\n'
    text += "[supply]\nnominal = 1\nminimum = 2\nmaximum = 3\n"
    for n in range(1, channels + 1):
        text += f"[channel.{n}]\npower = {n}0\nstate = {n}1\nfuse = {n}2\n"
        text += f"controls.volume = {{ press = {n}3, feedback = {n}4 }}\n"
    (folder / "stand.toml").write_text(text + tail)
    return folder / "stand.toml"


class Site:
    """One stand's way to a shared real hub, through a proxy for each transport, and its running campaign."""

    def __init__(self, hub, folder, stack):
        self.hub, self.folder, self.name, self._stack = hub, folder, f"stand-{next(_numbers)}", stack
        ports = {"mqtt": hub.mqtt_port, "grpc": hub.grpc_port}
        self.proxies = {transport: stack.enter_context(closing(Proxy(port))) for transport, port in ports.items()}
        self.api = CampaignApi(hub.client, self.name)

    def start_campaign(self, channels=2, **settings):
        self.api.create(name="Test", plan="1.1", mtbf_hours=7500, run_hours=750, controls=["volume"], **settings)
        seats = [{"unit": f"u{n}", "stand": self.name, "channel": n} for n in range(1, channels + 1)]
        self.api.post("assignments", {"assignments": seats})
        self.api.post("start")

    def address(self, transport):
        return f"{transport}://127.0.0.1:{self.proxies[transport].port}"

    def config(self, *transports, **options):
        return write_config(self.folder, [self.address(name) for name in transports], self.name, **options)

    def stand(self, *transports, clock=None, timing=None, changes=None, **options):
        config = replace(load_config(self.config(*transports, **options)), timing=timing or Timing(), **changes or {})
        return self._stack.enter_context(closing(LoopStand(config, clock or JumpingClock(), self)))

    def set_away(self, away):
        for proxy in self.proxies.values():
            if away:
                proxy.go_away()
            proxy.is_away = away

    def on_hub(self):
        return next((s for s in self.hub.client.get("/api/v1/stands").json() if s["name"] == self.name), {})

    def runs(self):
        """As the hub exports them, in seconds since 1970."""
        rows = csv.DictReader(io.StringIO(self.api.export()["runs.csv"]))
        return [[datetime.fromisoformat(row[key]).timestamp() for key in ("start", "end")] for row in rows]

    def alarms(self):
        return [
            (a["kind"], a["detail"]) for a in self.hub.client.get("/api/v1/alarms").json() if a["stand"] == self.name
        ]


class LoopStand:
    """The loop, turned by the test's own thread."""

    def __init__(self, config, clock, site):
        self.config, self.clock, self._stack = config, clock, ExitStack()
        self.pins = WiredPins(config.lines, clock.now_ms)
        self.loop, _ = self._stack.enter_context(open_loop(config, lambda _: self.pins, clock))
        self.agent = self.loop.agent
        clock.holds = lambda: self.agent.uplink.is_waiting and not all(p.is_away for p in site.proxies.values())

    def until(self, condition, timeout_s=90):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, "the condition did not come true in time"
            self.loop.turn()
        return self

    def run(self, span_ms):
        end_ms = self.clock.now_ms() + span_ms
        return self.until(lambda: self.clock.now_ms() >= end_ms)

    def running(self):
        return self.until(lambda: self.agent.stand.cycle and self.agent.stand.cycle.channels[0].state == "running")

    def caught_up(self):
        return self.until(lambda: self.agent.uplink.caught_up)

    def status(self):
        return self.loop.status.snapshot(self.clock.now_ms())

    def events(self, kind=None):
        events = map(wire.Event.FromString, self.agent.journal.read(0, 2**30)[2])
        return [event for event in events if kind in (None, event.WhichOneof("kind"))]

    def close(self):
        self._stack.close()


@pytest.fixture(scope="session")
def real_hub(tmp_path_factory):
    with closing(ServedHub(tmp_path_factory.mktemp("hub") / "data")) as hub:
        yield hub


@pytest.fixture
def site(real_hub, tmp_path):
    with ExitStack() as stack:
        yield Site(real_hub, tmp_path, stack)

"""The hub, its broker and every stand as processes on loopback. Kills are SIGKILL. It needs Linux."""

import json
import os
import random
import resource
import signal
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import grpc

from progon_agent.linux.grpc_link import METHOD, OPTIONS
from progon_agent.linux.storage import FolderStorage
from progon_sim.api import GIVE_UP_S
from progon_sim.chaos import stand_process
from progon_sim.chaos.api_console import ApiConsole
from progon_sim.chaos.stand import Boot
from progon_sim.chaos.world import DiedError, Host, Notes, Slot
from progon_sim.proxy import Proxy
from progon_sim.real_site import HOST, RealSite

_TRANSPORTS = (("mqtt",), ("grpc",), ("mqtt", "grpc"), ("grpc", "mqtt"))
# About as long as the stands' requests are under way.
LATEST_KILL_S = 0.02


class RealWorld:
    def __init__(self, folder: Path, seed: int, parts: ExitStack) -> None:
        self._folder, self._parts, self._draw = folder, parts, random.Random(f"real/{seed}")
        self._site = parts.enter_context(closing(RealSite(folder / "site", "mixed", log=subprocess.DEVNULL)))
        self.console = ApiConsole(self._site.client, self._site.data)
        self._proxies: dict[str, dict[str, Proxy]] = {}
        self._slots = 0
        self._notes: dict[int, Notes] = defaultdict(list)

    def new_slot(self) -> Slot:
        self._slots += 1
        folder = self._folder / f"card-{self._slots}"
        slot = Slot(self._slots, FolderStorage(folder / "journal"), FolderStorage(folder / "deleted"))
        (folder / stand_process.NOTES_FILE).touch()
        return slot

    def notes(self, slot: Slot) -> Notes:
        lines = (self._folder / f"card-{slot.number}" / stand_process.NOTES_FILE).read_text().splitlines()
        known = self._notes[slot.number]
        known += map(json.loads, lines[len(known) :])
        return known

    def boot(self, boot: Boot, slot: Slot) -> Host:
        addresses = [f"{transport}:{proxy.port}" for transport, proxy in self._ways(boot.stand).items()]
        host = _Process(self._folder / f"card-{slot.number}", addresses, boot)
        self._parts.callback(host.kill)
        return host

    def set_network(self, stand: str, state: str) -> None:
        for proxy in self._ways(stand).values():
            proxy.is_away = False
            if state != "up":
                proxy.go_away() if state == "partition" else proxy.go_half_open()

    def set_time(self, now_ms: int) -> None:
        self._site.set_time(now_ms)

    def disturb(self, faults: Sequence[str], talk: Callable[[], None]) -> list[str]:
        hub = self._site.hub_pid
        victims = [*(_brokers(hub) if "kill-broker" in faults else ()), *([hub] if "kill-hub" in faults else ())]
        struck = [fault for fault in faults if fault != "kill-broker" or victims[:1] not in ([], [hub])]
        limits = resource.prlimit(hub, resource.RLIMIT_FSIZE)
        if "hub-disk-full" in faults:
            # The kernel refuses every write to a file, as it would on a full disk.
            resource.prlimit(hub, resource.RLIMIT_FSIZE, (0, limits[1]))
        kills = [threading.Timer(self._draw.random() * LATEST_KILL_S, _kill, [pid]) for pid in victims]
        for kill in kills:
            kill.start()
        talk()
        for kill in kills:
            kill.join()
        if "kill-hub" in faults:
            self._site.kill_hub()
            self._site.start_hub()
        elif "hub-disk-full" in faults:
            resource.prlimit(hub, resource.RLIMIT_FSIZE, limits)
        return struck

    def back_up(self) -> None:
        self._progon("backup", "--out", self._folder / "backup")

    def restore(self) -> None:
        self._site.kill_hub()
        self._progon("restore", self._folder / "backup", "--replace")
        self._site.start_hub()

    def ask(self, request: bytes) -> bytes:
        with grpc.insecure_channel(f"{HOST}:{self._site.grpc_port}", OPTIONS) as channel:
            exchange: grpc.StreamStreamMultiCallable[bytes, bytes] = channel.stream_stream(METHOD)
            return next(exchange(iter([request]), timeout=GIVE_UP_S))

    def _ways(self, stand: str) -> dict[str, Proxy]:
        if stand not in self._proxies:
            ports = {"mqtt": self._site.mqtt_port, "grpc": self._site.grpc_port}
            transports = _TRANSPORTS[len(self._proxies) % len(_TRANSPORTS)]
            self._proxies[stand] = {name: self._parts.enter_context(closing(Proxy(ports[name]))) for name in transports}
        return self._proxies[stand]

    def _progon(self, *arguments: object) -> None:
        command = [sys.executable, "-P", "-c", "from progon_hub.cli.main import app; app()"]
        # A database named in the environment is a real hub's, and must not be restored over.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PROGON_")}
        done = subprocess.run(
            [*command, *map(str, arguments), "--data", self._site.data], capture_output=True, text=True, env=environment
        )
        if done.returncode:
            raise ChildProcessError(f"progon {arguments[0]} failed: {done.stderr.strip()}")


class _Process:
    def __init__(self, folder: Path, addresses: list[str], boot: Boot) -> None:
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", stand_process.__name__, folder, *addresses],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
        )
        self.begin(*boot)

    def begin(self, method: str, *arguments: object) -> None:
        with suppress(BrokenPipeError):
            self._process.stdin.write(f"{json.dumps([method, *arguments])}\n".encode())

    def result(self) -> Any:
        if line := self._process.stdout.readline():
            return json.loads(line)
        if self._process.wait() != -signal.SIGKILL:
            raise ChildProcessError("a stand's process has failed")
        raise DiedError

    def kill(self) -> None:
        with self._process:
            self._process.kill()


def _brokers(parent: int) -> Iterator[int]:
    """Among the hub's own descendants."""
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            pid, _, rest = stat.read_text().partition(" (")
            name, _, fields = rest.rpartition(") ")
            if int(fields.split()[1]) == parent:
                yield from [int(pid)] if name == "nats-server" else _brokers(int(pid))


def _kill(pid: int) -> None:
    with suppress(ProcessLookupError):
        os.kill(pid, signal.SIGKILL)

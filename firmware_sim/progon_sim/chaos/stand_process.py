"""A stand in a process of its own: a journal on the real disk, and the Linux agent's real links and choice of route.

Usage: python -m progon_sim.chaos.stand_process FOLDER TRANSPORT:PORT...
Each line of input is a call in JSON, and each line of output its result. The first call is the boot.
"""

import json
import os
import signal
import sys
import threading
import time
from pathlib import Path
from typing import NoReturn

from progon_agent.linux.links import HubLink
from progon_agent.linux.routes import Routes
from progon_agent.linux.storage import FolderStorage
from progon_sim.chaos.stand import Boot, Stand

NOTES_FILE = "notes"
# A real stand waits seconds, but here hours pass in one.
ANSWER_S, RETRY_MS = 0.1, 300


class _Line:
    def __init__(self, stand: str, addresses: list[str]) -> None:
        self._arrived = threading.Event()
        self._routes = Routes({address: self._link(stand, address) for address in addresses}, RETRY_MS)

    def send(self, request: bytes) -> None:
        self._routes.has_new_connection()
        self._routes.send(request, _real_ms())

    def answers(self) -> list[bytes]:
        self._arrived.wait(ANSWER_S)
        self._arrived.clear()
        return self._routes.answers(_real_ms())

    def _link(self, stand: str, address: str) -> HubLink:
        transport, _, port = address.partition(":")
        if transport == "mqtt":
            from progon_agent.linux.mqtt_link import MqttLink

            return MqttLink(stand, "127.0.0.1", int(port), self._arrived.set, pause_s=(0.1, RETRY_MS / 1000))
        from progon_agent.linux.grpc_link import GrpcLink

        return GrpcLink("127.0.0.1", int(port), self._arrived.set, longest_pause_ms=RETRY_MS)


def main(folder: Path, addresses: list[str]) -> None:
    notes = os.open(folder / NOTES_FILE, os.O_WRONLY | os.O_APPEND)

    def note(*words: object) -> None:
        os.write(notes, f"{json.dumps(words)}\n".encode())

    boot = Boot(*json.loads(sys.stdin.readline()))
    files, deleted = FolderStorage(folder / "journal"), FolderStorage(folder / "deleted")
    stand = Stand(boot, files, deleted, _Line(boot.stand, addresses), note, _die)
    for line in sys.stdin:
        method, *arguments = json.loads(line)
        print(json.dumps(getattr(stand, method)(*arguments)), flush=True)
    _die()


def _real_ms() -> int:
    return time.monotonic_ns() // 1_000_000


def _die() -> NoReturn:
    signal.raise_signal(signal.SIGKILL)
    raise SystemExit


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])

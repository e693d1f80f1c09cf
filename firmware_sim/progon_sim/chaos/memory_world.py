"""Hub and stands as objects in one thread, so that a seed replays exactly. The hub has no ports and no API here."""

import random
import sqlite3
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from progon_hub.admin.backups.restore_log import record_restore
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.service import Hub
from progon_hub.server.serving import make_intake
from progon_sim.card import Card
from progon_sim.chaos.memory_console import MemoryConsole
from progon_sim.chaos.memory_database import Crash, MemoryDatabase
from progon_sim.chaos.stand import Boot, Stand
from progon_sim.chaos.world import DiedError, Host, Notes, Slot


class MemoryWorld:
    def __init__(self, database: MemoryDatabase, seed: int) -> None:
        self._database, self._draw = database, random.Random(f"memory/{seed}")
        self._notes: list[Notes] = []
        self._networks: dict[str, str] = {}
        self._now_ms = 0
        self._backup: sqlite3.Connection | None = None
        # How many more requests the hub and the broker live to see.
        self._lives: dict[str, int] = {}
        self._struck: list[str] = []
        self.console = MemoryConsole(lambda: self._hub)
        database.become()
        self._start_hub()

    def new_slot(self) -> Slot:
        self._notes.append([])
        return Slot(len(self._notes) - 1, Card(), Card())

    def notes(self, slot: Slot) -> Notes:
        return self._notes[slot.number]

    def boot(self, boot: Boot, slot: Slot) -> Host:
        line, notes = _Line(lambda request: self._carry(boot.stand, request)), self.notes(slot)
        return _Host(Stand(boot, slot.files, slot.deleted, line, lambda *note: notes.append([*note]), _die))

    def set_network(self, stand: str, state: str) -> None:
        self._networks[stand] = state

    def set_time(self, now_ms: int) -> None:
        self._now_ms = now_ms

    def disturb(self, faults: Sequence[str], talk: Callable[[], None]) -> list[str]:
        self._lives, self._struck = {fault: self._draw.randrange(4) for fault in faults}, []
        talk()
        self._lives = {}
        if "hub-disk-full" in self._struck:
            self._database.set_full(False)
        if "kill-hub" in self._struck:
            self._start_hub()
        return self._struck

    def back_up(self) -> None:
        self._backup = self._database.copy()

    def restore(self) -> None:
        self._database.become(self._backup)
        with self._database.writing() as connection:
            record_restore(connection, self._now_ms, 0, {"lost_are_known": False, "lost_count": None, "lost": []})
        self._start_hub()

    def ask(self, request: bytes) -> bytes:
        return self._intake.exchange(request, "memory")

    def _start_hub(self) -> None:
        self._hub = Hub(self._database, CampaignCache(), lambda: self._now_ms)
        self._intake = make_intake(self._hub)

    def _carry(self, stand: str, request: bytes) -> bytes | None:
        network = self._networks.get(stand, "up")
        if network == "partition" or {"kill-hub", "kill-broker"} & {*self._struck}:
            return None
        striking = [fault for fault, life in self._lives.items() if not life]
        self._lives = {fault: life - 1 for fault, life in self._lives.items()}
        self._struck += striking
        if "hub-disk-full" in striking:
            self._database.set_full(True)
        self._database.crashes_before_commit = "kill-hub" in striking and self._draw.random() < 0.5
        answer = None
        with suppress(Crash):
            answer = self._intake.exchange(request, "memory", stand)
        self._database.crashes_before_commit = False
        # On a half-open link the request may get through, but nothing comes back.
        return None if network == "half-open" or "kill-broker" in striking else answer


class _Line:
    def __init__(self, carry: Callable[[bytes], bytes | None]) -> None:
        self._carry = carry
        self._answers: list[bytes] = []

    def send(self, request: bytes) -> None:
        self._answers += filter(None, [self._carry(request)])

    def answers(self) -> list[bytes]:
        answers, self._answers = self._answers, []
        return answers


class _Host:
    def __init__(self, stand: Stand) -> None:
        self._stand = stand
        self._result: Any = None

    def begin(self, method: str, *arguments: object) -> None:
        try:
            self._result = getattr(self._stand, method)(*arguments)
        except DiedError as death:
            self._result = death

    def result(self) -> Any:
        if isinstance(self._result, DiedError):
            raise self._result
        return self._result

    def kill(self) -> None:
        return


def _die() -> NoReturn:
    raise DiedError

"""What a story needs of the hub and the stands, be they processes or objects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from progon_agent.ports import Storage
from progon_sim.chaos.account import Standing, TimeLine
from progon_sim.chaos.script import Script
from progon_sim.chaos.stand import Boot

Notes = list[list[Any]]


class DiedError(Exception):
    pass


class RefusedError(Exception):
    """The hub would not take what a person entered."""


class StuckError(Exception):
    """The story cannot go on."""


@dataclass
class Slot:
    """A card, whichever boots it sees."""

    number: int
    files: Storage
    deleted: Storage


class Host(Protocol):
    """A booted stand. One call at a time is begun, and then awaited."""

    def begin(self, method: str, *arguments: object) -> None: ...

    def result(self) -> Any:
        """Raises DiedError."""

    def kill(self) -> None: ...


class Account(NamedTuple):
    """What the hub says in the end."""

    files: Mapping[str, str]
    verdict: Mapping[str, Any]
    presses: Mapping[str, int]


class Console(Protocol):
    """What people see and do. An action may raise RefusedError. With no time given, it is the hub's."""

    def create(self, campaign: str, script: Script) -> None: ...

    def assign(
        self, campaign: str, seats: Sequence[tuple[str, str, int]], by_hand: bool, time_ms: int | None = None
    ) -> None: ...

    def take_off(self, unit: str, time_ms: int) -> None: ...

    def start(self, campaign: str) -> None: ...

    def finish(self) -> None: ...

    def enter_cycle(
        self, campaign: str, stand: str, units: Sequence[str], stretches: Sequence[tuple[int, int]]
    ) -> None: ...

    def report(self, unit: str, time_ms: int, symptom: str, holds_unit: bool) -> str: ...

    def classify(self, failure: str, kind: str, primary: str = "") -> None: ...

    def release(self, failure: str, time_ms: int | None = None) -> None: ...

    def rule(self, doubt: str, ruling: str, time_ms: int | None) -> None: ...

    def standing(self) -> Standing: ...

    def time_line(self) -> TimeLine: ...

    def alarms(self) -> list[str]:
        """Their kinds."""

    def account(self) -> Account: ...


class World(Protocol):
    @property
    def console(self) -> Console: ...

    def new_slot(self) -> Slot: ...

    def notes(self, slot: Slot) -> Notes: ...

    def boot(self, boot: Boot, slot: Slot) -> Host: ...

    def set_network(self, stand: str, state: str) -> None:
        """One of "up", "partition" and "half-open"."""

    def set_time(self, now_ms: int) -> None: ...

    def disturb(self, faults: Sequence[str], talk: Callable[[], None]) -> list[str]:
        """Lets the hub's own faults strike while `talk` goes on, and mends them. Returns those that struck."""

    def back_up(self) -> None: ...

    def restore(self) -> None: ...

    def ask(self, request: bytes) -> bytes:
        """An exchange over a sound link."""

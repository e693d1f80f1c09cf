"""What a story needs of the hub and the stands, be they processes or objects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from progon_agent.ports import Storage
from progon_sim.chaos.script import Script
from progon_sim.chaos.stand import Boot

Notes = list[list[Any]]


class DiedError(Exception):
    pass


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


class SeenFailure(NamedTuple):
    id: str
    symptom: str
    is_classified: bool
    holds_unit: bool


class Account(NamedTuple):
    """What the hub says in the end."""

    files: Mapping[str, str]
    verdict: Mapping[str, Any]
    presses: Mapping[str, int]


class World(Protocol):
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

    def create(self, script: Script) -> None: ...

    def start(self) -> None: ...

    def finish(self) -> None: ...

    def failures(self) -> list[SeenFailure]: ...

    def classify(self, failure: str, kind: str) -> None: ...

    def release(self, failure: str) -> None: ...

    def alarms(self) -> list[str]:
        """Their kinds."""

    def account(self) -> Account: ...

"""What the commands need from a stand's pins, beyond what the core needs."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

from progon_agent.linux.wiring import Line
from progon_agent.ports import Pins


class StandPins(Pins, Protocol):
    def filenos(self) -> list[int]:
        """Readable when edges wait."""

    def take_overflows(self) -> list[str]:
        """The lines that have lost edges since the last call."""

    def close(self) -> None:
        """Switches every output off, then releases the lines."""


OpenPins: TypeAlias = Callable[[Sequence[Line]], StandPins]

"""What the core needs from its host. The core imports this for type checking only."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

Message: TypeAlias = dict[str, Any]
Schema: TypeAlias = tuple[Any, ...]
Edge: TypeAlias = tuple[str, bool, int]


class Pins(Protocol):
    """Lines by name, as core/lines.py forms them. True means active, whatever the electrical level."""

    def outputs(self) -> Iterable[str]: ...

    def inputs(self) -> dict[str, int]:
        """Each input with its debounce time in milliseconds."""

    def write(self, line: str, active: bool) -> None: ...

    def read(self, line: str) -> bool: ...

    def edges(self) -> Iterable[Edge]:
        """The (line, level, monotonic ms) changes since the last call, oldest first."""


class Storage(Protocol):
    """A folder of files. Every method may raise OSError."""

    def sizes(self) -> dict[str, int]: ...

    def read(self, name: str, offset: int) -> bytes: ...

    def append(self, name: str, data: bytes) -> None:
        """Create the file if need be, and return only when all of it would survive a power cut."""

    def remove(self, name: str) -> None: ...


class Link(Protocol):
    """A way to the hub. It may lose, repeat and delay messages, and it reconnects by itself."""

    def send(self, request: bytes) -> bool:
        """Never blocks. False means that there is no connection now."""

    def receive(self, timeout_s: float) -> bytes | None: ...

    def close(self) -> None: ...

"""A card that fills up and loses power in mid-write. It keeps a copy of what the agent deletes, for the truth."""

import errno
import random
from collections.abc import Callable
from typing import NoReturn

from progon_agent.ports import Storage


class FaultyCard:
    def __init__(self, files: Storage, deleted: Storage, draw: random.Random, note: Callable[..., None]) -> None:
        self._files, self._deleted, self._draw, self._note = files, deleted, draw, note
        self.is_full = False
        # After so many whole writes, the next is torn and this is called.
        self._power_cut: tuple[int, Callable[[], NoReturn]] | None = None

    def lose_power(self, after_writes: int, die: Callable[[], NoReturn]) -> None:
        self._power_cut = after_writes, die

    def sizes(self) -> dict[str, int]:
        return self._files.sizes()

    def read(self, name: str, offset: int) -> bytes:
        return self._files.read(name, offset)

    def append(self, name: str, data: bytes) -> None:
        if data and self._power_cut:
            writes, die = self._power_cut
            self._power_cut = writes - 1, die
            if not writes:
                self._note("fault", "power-cut")
                self._files.append(name, self._torn(data))
                die()
        if data and self.is_full:
            self._note("fault", "stand-disk-full")
            self._files.append(name, data[: self._draw.randrange(len(data))])
            raise OSError(errno.ENOSPC, "No space left on device")
        self._files.append(name, data)

    def remove(self, name: str) -> None:
        self._deleted.append(name, self._files.read(name, 0))
        self._files.remove(name)

    def _torn(self, data: bytes) -> bytes:
        """Bytes that were not synced vanish, from the end or from the middle. Or all arrive, unknown to the agent."""
        cut = self._draw.randrange(len(data))
        rest = len(data) - cut
        return self._draw.choice(
            [
                b"",
                data[:cut],
                data[:cut] + bytes(rest),
                bytes(cut) + data[cut:],
                data[:cut] + self._draw.randbytes(rest),
                data,
            ]
        )

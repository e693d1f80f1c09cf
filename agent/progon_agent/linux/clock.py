"""The loop's only source of time, and the way other threads end its wait. The date is never read."""

import os
import select
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

_LONGEST_WAIT_MS = 3_600_000


class Clock(Protocol):
    def now_ms(self) -> int: ...

    def wait(self, filenos: Sequence[int], until_ms: int) -> list[int]:
        """Returns the readable files, as soon as there is one. It may return early with none."""


class MonotonicClock:
    def now_ms(self) -> int:
        return time.monotonic_ns() // 1_000_000

    def wait(self, filenos: Sequence[int], until_ms: int) -> list[int]:
        poll = select.poll()
        for fileno in filenos:
            poll.register(fileno, select.POLLIN)
        return [fileno for fileno, _ in poll.poll(min(max(until_ms - self.now_ms(), 0), _LONGEST_WAIT_MS))]


class Waker:
    """A pipe, since a signal handler can write to one too."""

    def __init__(self) -> None:
        self.read_end, self.write_end = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)

    def wake(self) -> None:
        # A full pipe wakes the loop as well, and a thread may outlive the loop.
        with suppress(OSError):
            os.write(self.write_end, b"\0")

    def clear(self) -> None:
        with suppress(BlockingIOError):
            os.read(self.read_end, 4096)

    def close(self) -> None:
        ends, self.write_end = (self.write_end, self.read_end), -1
        for end in ends:
            os.close(end)

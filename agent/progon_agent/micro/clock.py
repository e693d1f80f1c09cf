"""Milliseconds since the agent started. A board's ticks wrap after 2**30 ms, which is less than one test."""

from time import ticks_diff, ticks_ms  # type: ignore[attr-defined]


class Clock:
    """It must be read at least every 2**29 ms."""

    def __init__(self) -> None:
        self._ticks: int = ticks_ms()
        self._ms = 0

    def now_ms(self) -> int:
        ticks = ticks_ms()
        self._ms, self._ticks = self.at_ms(ticks), ticks
        return self._ms

    def at_ms(self, ticks: int) -> int:
        """For a stamp taken shortly before or after the last reading."""
        elapsed_ms: int = ticks_diff(ticks, self._ticks)
        return self._ms + elapsed_ms

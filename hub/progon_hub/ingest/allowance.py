"""How much may happen: so much at once, and so much more each second."""

from typing import NamedTuple


class Rate(NamedTuple):
    at_once: float
    per_second: float


class Allowance:
    def __init__(self, rate: Rate, now_s: float) -> None:
        self._rate, self._left, self._counted_s = rate, rate.at_once, now_s

    def spend(self, now_s: float, amount: float = 1) -> bool:
        self._left, self._counted_s = self._left_at(now_s), now_s
        if self._left < amount:
            return False
        self._left -= amount
        return True

    def is_whole(self, now_s: float) -> bool:
        return self._left_at(now_s) >= self._rate.at_once

    def _left_at(self, now_s: float) -> float:
        return min(self._rate.at_once, self._left + (now_s - self._counted_s) * self._rate.per_second)

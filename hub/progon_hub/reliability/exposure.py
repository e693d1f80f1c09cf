"""T(τ): the sample's total operating time up to an instant."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from math import ceil

from progon_hub.reliability.records import END_US, START_US, US_PER_HOUR, Run

# Sorting Python's own integers would be a third of a large verdict's time, but numpy is slow to load.
MANY_RUNS = 10_000


class _Instants:
    """In order, with exact running sums."""

    def __init__(self, runs: Sequence[Run], instant_us: Callable[[Run], int]) -> None:
        self.in_order = sorted(map(instant_us, runs))
        self._sums = list(accumulate(self.in_order, initial=0))

    def count_before(self, time_us: int) -> int:
        return bisect_left(self.in_order, time_us)

    def sum_of_first(self, count: int) -> int:
        return self._sums[count]


class _ManyInstants:
    """The same in numpy's arrays."""

    def __init__(self, runs: Sequence[Run], instant_us: Callable[[Run], int]) -> None:
        import numpy as np

        try:
            self.in_order = np.fromiter(map(instant_us, runs), np.int64, len(runs))
        except OverflowError:
            self.in_order = np.fromiter(map(instant_us, runs), object, len(runs))
        self.in_order.sort()
        # The halves are summed apart, since a few thousand instants would overflow 64 bits.
        self._high, self._low = (self.in_order >> 32).cumsum(), (self.in_order & 2**32 - 1).cumsum()

    def count_before(self, time_us: int) -> int:
        return int(self.in_order.searchsorted(time_us))

    def sum_of_first(self, count: int) -> int:
        return int(self._high[count - 1]) * 2**32 + int(self._low[count - 1]) if count else 0


class Exposure:
    """The total of some runs at any instant, exactly."""

    def __init__(self, runs: Sequence[Run], acceleration: Fraction = Fraction(1)) -> None:
        count = len(runs)
        instants: type[_Instants | _ManyInstants] = _Instants if count < MANY_RUNS else _ManyInstants
        self._starts, self._ends = instants(runs, START_US), instants(runs, END_US)
        self._hours_per_us = acceleration / US_PER_HOUR
        self.total_hours = (self._ends.sum_of_first(count) - self._starts.sum_of_first(count)) * self._hours_per_us

    def hours_at(self, time_us: int | Fraction) -> Fraction:
        return self._us_at(time_us) * self._hours_per_us

    def first_reaches(self, hours: Fraction) -> Fraction | None:
        """The exact first instant at which the total is `hours`, which is above zero; None if it never is."""
        if hours > self.total_hours:
            return None
        target_us = hours / self._hours_per_us
        below, reached = int(self._starts.in_order[0]), int(self._ends.in_order[-1])
        while reached - below > 1:
            middle = (below + reached) // 2
            below, reached = (below, middle) if self._us_at(middle) >= target_us else (middle, reached)
        # No run starts or ends inside one microsecond, so the total is linear there.
        return below + (target_us - self._us_at(below)) / (self._us_at(reached) - self._us_at(below))

    def _us_at(self, time_us: int | Fraction) -> int | Fraction:
        started, ended = self._starts.count_before(ceil(time_us)), self._ends.count_before(ceil(time_us))
        return (started - ended) * time_us - self._starts.sum_of_first(started) + self._ends.sum_of_first(ended)

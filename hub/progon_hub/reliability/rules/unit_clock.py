"""How far one unit has come by each instant, in hours or in cycles, and when it has come far enough."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate

from progon_hub.reliability.records import US_PER_HOUR, Failure, Run
from progon_hub.reliability.rules.terms import Terms, stated


class HoursClock:
    def __init__(self, runs: Iterable[Run], acceleration: Fraction) -> None:
        self._runs = sorted((run for run in runs if run.end_us > run.start_us), key=lambda run: run.start_us)
        self._before_us = list(accumulate((run.end_us - run.start_us for run in self._runs), initial=0))
        self._per_us = acceleration / US_PER_HOUR

    def at(self, time_us: int | Fraction | None) -> Fraction:
        """With no instant: at the end of the data."""
        if time_us is None:
            return self._before_us[-1] * self._per_us
        begun = bisect_left(self._runs, time_us, key=lambda run: run.start_us)
        ahead_us = max(0, self._runs[begun - 1].end_us - time_us) if begun else 0
        return (self._before_us[begun] - ahead_us) * self._per_us

    def before(self, failure: Failure) -> Fraction:
        return self.at(failure.time_us)

    def reaches(self, amount: Fraction) -> tuple[Fraction, int] | None:
        """The instant and the cycle at which it has run an amount above zero."""
        needed_us = amount / self._per_us
        index = bisect_left(self._before_us, needed_us) - 1
        if index >= len(self._runs):
            return None
        return self._runs[index].start_us + needed_us - self._before_us[index], self._runs[index].cycle


class CyclesClock:
    """A cycle counts at the instant when the unit has run `least_us` in it."""

    def __init__(self, runs: Iterable[Run], acceleration: Fraction, least_us: Fraction) -> None:
        self._acceleration, ran_us, whole_us = acceleration, Counter[int](), math.ceil(least_us)
        self._counted: list[tuple[int, int]] = []
        for _, cycle, start_us, end_us in sorted(runs, key=lambda run: run.start_us):
            if 0 < whole_us - ran_us[cycle] <= end_us - start_us:
                self._counted.append((start_us + whole_us - ran_us[cycle], cycle))
            ran_us[cycle] += end_us - start_us

    def at(self, time_us: int | Fraction | None) -> Fraction:
        count = len(self._counted) if time_us is None else bisect_right(self._counted, time_us, key=lambda c: c[0])
        return count * self._acceleration

    def before(self, failure: Failure) -> Fraction:
        """The cycle in which it failed is not one that it came through."""
        return sum(at <= failure.time_us and cycle != failure.cycle for at, cycle in self._counted) * self._acceleration

    def reaches(self, amount: Fraction) -> tuple[Fraction, int] | None:
        index = math.ceil(amount / self._acceleration) - 1
        if index >= len(self._counted):
            return None
        return Fraction(self._counted[index][0]), self._counted[index][1]


UnitClock = HoursClock | CyclesClock


def clock_for(terms: Terms, runs: Iterable[Run], acceleration: Fraction) -> UnitClock:
    if terms.exposure == "cycles":
        return CyclesClock(runs, acceleration, stated(terms.least_cycle_minutes) * US_PER_HOUR / 60)
    return HoursClock(runs, acceleration)

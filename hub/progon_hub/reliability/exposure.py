"""T(τ): the sample's total operating time up to an instant."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

from progon_hub.reliability.records import END_US, START_US, US_PER_HOUR, Run


class Exposure:
    def __init__(self, runs: Sequence[Run], acceleration: Fraction = Fraction(1)) -> None:
        self._starts: list[int] = sorted(map(START_US, runs))
        self._ends: list[int] = sorted(map(END_US, runs))
        self._start_sums = list(accumulate(self._starts, initial=0))
        self._end_sums = list(accumulate(self._ends, initial=0))
        self._hours_per_us = acceleration / US_PER_HOUR

    @property
    def total_hours(self) -> Fraction:
        return (self._end_sums[-1] - self._start_sums[-1]) * self._hours_per_us

    def hours_at(self, time_us: int | Fraction) -> Fraction:
        return self._us_at(time_us) * self._hours_per_us

    def first_reaches(self, hours: Fraction) -> Fraction | None:
        """The exact first instant at which the total is `hours`, which is above zero; None if it never is."""
        if hours > self.total_hours:
            return None
        target_us = hours / self._hours_per_us
        below, reached = self._starts[0], self._ends[-1]
        while reached - below > 1:
            middle = (below + reached) // 2
            below, reached = (below, middle) if self._us_at(middle) >= target_us else (middle, reached)
        # No run starts or ends inside one microsecond, so the total is linear there.
        return below + (target_us - self._us_at(below)) / (self._us_at(reached) - self._us_at(below))

    def _us_at(self, time_us: int | Fraction) -> int | Fraction:
        started, ended = bisect_left(self._starts, time_us), bisect_left(self._ends, time_us)
        return (started - ended) * time_us - self._start_sums[started] + self._end_sums[ended]

"""What becomes of one unit: it runs its time, in hours or in cycles, or a failure ends its test first."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import accumulate

from progon_hub.reliability.counting import Counting, CountingRule
from progon_hub.reliability.records import US_PER_HOUR, Failure, FailureClass, Run
from progon_hub.reliability.rules.decision import UnitResult
from progon_hub.reliability.rules.terms import Carried

_MAY_END_A_TEST = (None, FailureClass.INDEPENDENT, FailureClass.FUSE, FailureClass.LIMIT_STATE)


class HoursClock:
    """How many hours one unit has run by each instant."""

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


class UnitTest:
    """One unit's way to its `run`. `last` is how it stands at the end of the data, after the failures given so far."""

    def __init__(self, run: Fraction, brought: Carried, clock: UnitClock, start_us: int | None) -> None:
        """What is carried over takes effect at `start_us`, when the campaign's runs begin."""
        self._run, self._clock, self._first_fuse = run, clock, ""
        self._reached: tuple[Fraction, int] | None = None
        unit, amount = brought.unit, Fraction(brought.amount)
        carried, at_start = min(amount, run), None if start_us is None else Fraction(start_us)
        # A unit that came through n cycles failed in cycle n + 1.
        if brought.failure and (amount < run if isinstance(clock, CyclesClock) else amount <= run):
            self.last = UnitResult(unit, "failed", carried, carried, at_start, brought.failure)
        elif carried == run:
            self.last = UnitResult(unit, "survived", carried, carried, at_start, None)
        elif reached := clock.reaches(run - carried):
            self.last, self._reached = UnitResult(unit, "survived", run, carried, reached[0], None), reached
        else:
            self.last = UnitResult(unit, "running", carried + clock.at(None), carried, None, None)

    def countings_of(
        self, failure: Failure, class_rule: Callable[[FailureClass | None, bool], CountingRule], plan: str
    ) -> Counting:
        """Failures are given in time order. The first that counts ends the test."""
        kind, last, first = failure.classification.kind, self.last, self._first_fuse
        rule = class_rule(kind, bool(first))
        self._first_fuse = first or (failure.id if kind is FailureClass.FUSE else "")
        if kind in _MAY_END_A_TEST and last.failure:
            rule, first = CountingRule.UNIT_ENDED, last.failure
        elif kind in _MAY_END_A_TEST and not self._is_within(failure):
            rule = CountingRule.PAST_RUN
        if (counting := Counting(failure, rule, first, plan=plan)).counted:
            amount = min(self._run, last.carried + self._clock.before(failure))
            self.last = UnitResult(last.unit, "failed", amount, last.carried, Fraction(failure.time_us), failure.id)
        return counting

    def at(self, time_us: Fraction | None) -> UnitResult:
        last = self.last
        if time_us is None or (last.ended_us is not None and last.ended_us <= time_us):
            return last
        amount = min(self._run, last.carried + self._clock.at(time_us))
        return UnitResult(last.unit, "running", amount, last.carried, None, None)

    def _is_within(self, failure: Failure) -> bool:
        """At one instant a failure comes first. So does one in the last cycle, if the unit has run no further."""
        if self._reached is None:
            return self.last.carried < self._run
        (time_us, cycle), clock = self._reached, self._clock
        return failure.time_us <= time_us or (failure.cycle == cycle and clock.at(failure.time_us) == clock.at(time_us))

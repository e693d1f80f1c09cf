"""The protocol's periods: how long it lets production be shipped (§1.9), and the intervals of App. 10, form 4."""

import calendar
import math
from bisect import bisect_left
from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from itertools import pairwise

LONG_TEST_HOURS = 1500
_PRINTED = (0, 50, 100, 150, 200, 300, 400, 500, 600, 700, 750)
_STEP = 100
_MOST_STEPS = 40


def covered_months(run_hours: Fraction, first_year: bool | None) -> int | None:
    """None where it turns on the year of production, and that is not known."""
    if run_hours > LONG_TEST_HOURS:
        return 12
    return None if first_year is None else 6 if first_year else 12


def months_after(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    if year > date.max.year:
        return date.max
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def intervals(longest_hours: Fraction, failure_hours: Sequence[Fraction]) -> list[tuple[int, int]]:
    """Each includes its upper end. On a very long run, neighbouring intervals with no failure are joined."""
    last = _step_of(max(longest_hours, *failure_hours, Fraction(0)))
    steps = set(range(last + 1)) if last <= _MOST_STEPS else {last}
    steps |= {_step_of(hours) - back for hours in failure_hours for back in (0, 1)}
    return list(pairwise([*_PRINTED, *(_PRINTED[-1] + _STEP * step for step in sorted(steps) if step > 0)]))


def counts(bins: Sequence[tuple[int, int]], failure_hours: Sequence[Fraction]) -> list[int]:
    ends, found = [end for _, end in bins], [0] * len(bins)
    for hours in failure_hours:
        found[bisect_left(ends, hours)] += 1
    return found


def _step_of(hours: Fraction) -> int:
    return math.ceil((hours - _PRINTED[-1]) / _STEP)

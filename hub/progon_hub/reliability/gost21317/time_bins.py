"""GOST 21317 App. 10, form 4: the intervals of the powered run. Each includes its upper end."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

_PRINTED = (0, 50, 100, 150, 200, 300, 400, 500, 600, 700, 750)
_STEP = 100
_MOST_STEPS = 40


def intervals(longest_hours: Fraction, failure_hours: Sequence[Fraction]) -> list[tuple[int, int]]:
    """On a very long run, neighbouring intervals with no failure are joined."""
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

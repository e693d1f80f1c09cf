"""Laplace's test of a constant failure rate in repaired systems. Above zero, failures come ever faster."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import NamedTuple


class History(NamedTuple):
    """One system's own operating time at each failure, and at the end of the observation."""

    failures: Sequence[float]
    end: float
    # It was watched until its last failure, which therefore says nothing of a trend.
    failure_ended: bool = False


def laplace(histories: Sequence[History]) -> float | None:
    """Each system may have a rate of its own. None if no failure was free to come earlier or later."""
    longest = max((history.end for history in histories), default=0) or 1
    shift, spreads = 0.0, []
    for failures, end, failure_ended in histories:
        free = sorted(failures)[:-1] if failure_ended else failures
        shift += math.fsum(time / longest - end / longest / 2 for time in free)
        spreads.append(end / longest * math.sqrt(len(free) / 12))
    spread = math.hypot(*spreads)
    return shift / spread if spread else None


def pooled(histories: Sequence[History]) -> History:
    """All systems as one, on the scale of total time on test by each age.

    With one constant rate for all, these failures are a Poisson process, even if systems are withdrawn on failing.
    """
    total_by = total_time_by_age([history.end for history in histories])
    oldest = max((history.end for history in histories), default=0)
    ended = any(history.failure_ended for history in histories if history.end == oldest)
    return History(sorted(total_by(age) for history in histories for age in history.failures), total_by(oldest), ended)


def total_time_by_age(ends: Sequence[float]) -> Callable[[float], float]:
    ordered = sorted(ends)
    sums = list(accumulate(ordered, initial=0.0))

    def total(age: float) -> float:
        gone = bisect_left(ordered, age)
        return sums[gone] + age * (len(ordered) - gone)

    return total


def two_sided_p(normal_score: float) -> float:
    return math.erfc(abs(normal_score) / math.sqrt(2))

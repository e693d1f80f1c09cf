"""The ways through a plan, whatever the MTBF.

Given k failures in t hours, their times are uniform at any failure rate. So the chance that such a test is still
undecided, its weight, is found once. A probability is then a sum of weights times the chances of their counts.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import mul, sub
from typing import NamedTuple

from progon_hub.reliability.plans import MAX_FAILURE_LIMIT, Lines

# The chance of so many failures in so many hours.
CountLaw = Callable[[int, float], float]
_LOG_FACTORIALS = [math.lgamma(count + 1) for count in range(MAX_FAILURE_LIMIT + 1)]


class Stretch(NamedTuple):
    """From one corner of the lines to the next."""

    start: float
    end: float
    # At its start, for the counts from `fewest` up.
    weights: list[float]
    fewest: int
    rejecting: int


class Corridor:
    """The accept line must not fall. Times are in any one unit."""

    def __init__(self, reject: Sequence[float], accept: Sequence[float]) -> None:
        self.accept = accept
        self.accept_weights = [0.0] * len(accept)
        self.stretches: list[Stretch] = []
        reject = list(accumulate(reject, max))
        start, fewest, weights = 0.0, 0, [1.0]
        for end in sorted({*accept, *(time for time in reject if 0 < time < accept[-1])}):
            self.stretches.append(stretch := Stretch(start, end, weights, fewest, bisect_left(reject, end)))
            weights = _carried(stretch, end)
            accepted = weights[: bisect_right(accept, end) - fewest]
            self.accept_weights[fewest : fewest + len(accepted)] = accepted
            start, fewest, weights = end, fewest + len(accepted), weights[len(accepted) :]
            if not weights:
                break

    def acceptance(self, law: CountLaw, below: int | None = None) -> float:
        """The chance to accept, with fewer failures than `below` if it is given."""
        weights = enumerate(self.accept_weights[:below])
        return min(1.0, sum(weight * law(count, self.accept[count]) for count, weight in weights if weight))

    def undecided(self, law: CountLaw, time: float) -> float:
        """The chance to be still running just after a time above zero."""
        stretch = self.stretches[bisect_right(self.stretches, time, key=lambda item: item.start) - 1]
        if time >= stretch.end:
            return 0.0
        weights = enumerate(_carried(stretch, time), stretch.fewest)
        return min(1.0, sum(weight * law(count, time) for count, weight in weights))

    def expected_time(self, mtbf: float) -> float:
        total = 0.0
        for start, end, weights, fewest, rejecting in self.stretches:
            chances = list(map(mul, weights, _poissons(fewest, len(weights), start / mtbf)))
            if sum(chances) < 1e-18:
                break
            # A test that is m failures short of rejection stays for the mean of min(new failures, m) MTBFs.
            mean = (end - start) / mtbf
            reach = int(min(rejecting - fewest, _reach(mean)))
            stays = list(accumulate(accumulate(_poissons(1, reach - 1, mean), sub, initial=-math.expm1(-mean))))
            stays += stays[-1:] * (rejecting - fewest - reach)
            total += sum(map(mul, chances, reversed(stays)))
        return min(total * mtbf, self.stretches[-1].end)


@lru_cache(maxsize=4)
def corridor_of(lines: Lines) -> Corridor:
    return Corridor(*as_floats(lines))


def as_floats(lines: Lines) -> tuple[list[float], list[float]]:
    """No entry to reject becomes zero, which a failure meets with no chance."""
    return [float(time or 0) for time in lines.reject_hours], [float(time) for time in lines.accept_hours]


def at_mtbf(mtbf: float) -> CountLaw:
    return lambda count, time: _poissons(count, 1, time / mtbf)[0]


def _poissons(first: int, length: int, mean: float) -> list[float]:
    """The chances of so many counts in a row."""
    if not 0 < mean < math.inf:
        return [float(count == mean) for count in range(first, first + length)]
    log, factorials = math.log(mean), enumerate(_LOG_FACTORIALS[first : first + length], first)
    return [math.exp(count * log - mean - factorial) for count, factorial in factorials]


def _reach(mean: float) -> float:
    """Counts beyond this have a chance below 1e-20."""
    return mean + 10 * math.sqrt(mean) + 20


def _carried(stretch: Stretch, time: float) -> list[float]:
    """The weights at a later time: a binomial mixture of those at the start, done as a convolution."""
    start, _, weights, fewest, rejecting = stretch
    if not start:
        return [1.0] * rejecting
    width, share = rejecting - fewest, (time - start) / time
    # Any mean gives the same weights; with this one, none of a thousand counts leaves a float's range.
    mean, reach = rejecting / math.e, int(min(width, _reach(rejecting * share)))
    added = _poissons(0, reach, mean * share)[::-1]
    before = [0.0] * (reach - 1) + list(map(mul, weights, _poissons(fewest, len(weights), mean * start / time)))
    wholes = enumerate(_poissons(fewest, width, mean))
    return [sum(map(mul, before[index : index + reach], added)) / whole for index, whole in wholes]

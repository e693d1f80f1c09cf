"""A truncated sequential plan whose table, as rounded, keeps the risks asked for. Times are multiples of Tα."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from progon_hub.reliability.inference.corridor import Corridor, at_mtbf
from progon_hub.reliability.tabulated import PlanTable

MAX_FIXED_LIMIT = 300
# Keeps the error of arithmetic on the safe side of a risk.
_MARGIN = 1e-11


class Goal(NamedTuple):
    alpha: float
    beta: float
    ratio: float
    # Decimal places of the table. Inside this module a time is a whole number of its last place.
    places: int

    @property
    def unit(self) -> int:
        return int(10**self.places)

    @property
    def slope(self) -> float:
        """The time that balances one failure in Wald's likelihood ratio."""
        return self.unit * math.log(self.ratio) / (self.ratio - 1)


class Draft(NamedTuple):
    reject: list[int]
    accept: list[int]

    def table(self, places: int) -> PlanTable:
        times = zip([*self.reject, self.accept[-1]], [*self.accept, 0], strict=True)
        return PlanTable.of(
            (count, _entry(reject, places), _entry(accept, places)) for count, (reject, accept) in enumerate(times)
        )


def fixed_plan(goal: Goal) -> Draft | None:
    """The shortest test of a fixed length. None if it needs more than MAX_FIXED_LIMIT failures."""
    from scipy.special import gammainc, gammainccinv

    for limit in range(1, MAX_FIXED_LIMIT + 1):
        time = math.ceil(gammainccinv(limit, goal.beta - 2 * _MARGIN) / goal.ratio * goal.unit)
        if gammainc(limit, time / goal.unit) <= goal.alpha - 2 * _MARGIN:
            return Draft([0] * limit, [time] * limit)
    return None


def sequential_plan(goal: Goal, fixed: Draft, longest: int) -> Draft:
    """Of Wald's lines cut off by `longest`, those quickest at Tα. The fixed plan is among them, so one always fits."""
    drafts = [draft for limit, end in _cuts(goal, fixed, longest) if (draft := _narrowest(goal, limit, end))]
    if not drafts:
        drafts = [_narrowest(goal, len(fixed.accept), fixed.accept[0]) or fixed]
    return min([*drafts, fixed], key=lambda draft: Corridor(*draft).expected_time(goal.unit))


def _cuts(goal: Goal, fixed: Draft, longest: int) -> Iterator[tuple[int, int]]:
    """Failure limits and end times near the fixed plan's own balance. A long table gains little from a choice."""
    fewest, shortest = len(fixed.accept), fixed.accept[0]
    spread = 2 if fewest < 30 else 1 if fewest < 100 else 0
    for share in (1, 0.85, 0.7, 0.4) if fewest < 10 else (1,):
        end = shortest + round(share * (longest - shortest))
        middle = fewest + round((end - shortest) / goal.slope)
        yield from ((limit, end) for limit in range(max(fewest, middle - spread), middle + spread + 1))


def _narrowest(goal: Goal, limit: int, end: int) -> Draft | None:
    """Moving either line outwards lowers one risk and raises the other, so they move in turn until both hold."""
    rises = [round(goal.slope * count) for count in range(limit)]

    def draft(above: int, below: int) -> Draft:
        reject, accept = [max(0, rise - below) for rise in rises], [min(end, rise + above) for rise in rises]
        # A failure that always rejects is the limit.
        rows = next((count for count in range(1, limit) if reject[count] >= accept[count - 1]), limit)
        return Draft(reject[:rows], accept[:rows])

    @cache
    def excess(above: int, below: int) -> tuple[float, float]:
        corridor = Corridor(*draft(above, below))
        alpha = 1 - corridor.acceptance(at_mtbf(goal.unit))
        beta = corridor.acceptance(at_mtbf(goal.unit / goal.ratio))
        return math.log((alpha + _MARGIN) / goal.alpha), math.log((beta + _MARGIN) / goal.beta)

    def next_above(above: int, below: int) -> int | None:
        return _least(lambda trial: excess(trial, below)[1], above, end, per_log)

    def next_below(above: int, below: int) -> int | None:
        return _least(lambda trial: excess(above, trial)[0], below, rises[-1], per_log)

    # Wald's distances, less a failure's overshoot, are too narrow: both lines only move outwards from there.
    per_log = goal.unit / (goal.ratio - 1)
    above: int | None = min(end, max(1, int(per_log * math.log((1 - goal.alpha) / goal.beta) - goal.slope / 2)))
    below: int | None = min(rises[-1], max(0, int(per_log * math.log((1 - goal.beta) / goal.alpha) - goal.slope)))
    while above is not None and below is not None:
        if max(excess(above, below)) <= 0:
            return draft(above, below)
        if (above := next_above(above, below)) is not None:
            below = next_below(above, below)
    return None


def _least(falling: Callable[[int], float], low: int, most: int, per_unit: float) -> int | None:
    """The first whole number from `low` to `most` at which it is not above zero. It falls by about 1 in `per_unit`."""
    if falling(low) <= 0:
        return low
    step = math.ceil(1.5 * falling(low) * per_unit)
    while falling(high := min(low + step, most)) > 0:
        if high == most:
            return None
        low, step = high, 3 * step
    while high - low > 1:
        guess = low + math.ceil((high - low) * falling(low) / (falling(low) - falling(high)))
        trial = min(guess, high - 1)
        low, high = (trial, high) if falling(trial) > 0 else (low, trial)
    return high


def _entry(time: int, places: int) -> Decimal | None:
    return Decimal(time).scaleb(-places) if time else None

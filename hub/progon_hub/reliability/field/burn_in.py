"""The mean failure-free share of a burn-in: GOST 27.505 §4.4, App. 1 and App. 6."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from progon_hub.reliability.counting import CountingRule, countings_of
from progon_hub.reliability.records import US_PER_HOUR, Failure, Run

# The note to §4.4 advises against the index for a shorter burn-in.
SHORTEST_HOURS = 10


def failure_free_share(units: int, hours: Fraction, failure_hours: Sequence[Fraction]) -> Fraction:
    """Formula 1. `failure_hours` has one entry for each failed unit, none above `hours`."""
    return (sum(failure_hours) + (units - len(failure_hours)) * hours) / (units * hours)


def margin(units: int, confidence: float) -> float:
    """App. 1: Hoeffding's inequality, which holds whatever the law of the time to failure."""
    return math.sqrt(-math.log1p(-confidence) / (2 * units))


def lower_bound(share: Fraction, units: int, confidence: float) -> float:
    """One-sided. For a few units the margin exceeds the share, and the bound is 0."""
    return max(0.0, float(share) - margin(units, confidence))


class UnitHours(NamedTuple):
    """A unit's operating time up to its first failure, or so far."""

    hours: Fraction
    failed: bool


@dataclass(frozen=True)
class BurnIn:
    """A lot of at least one unit, which may still be running. What follows a unit's first `hours` plays no part."""

    hours: Fraction
    units: Mapping[str, UnitHours]

    @property
    def failure_hours(self) -> list[Fraction]:
        return sorted(unit.hours for unit in self.units.values() if unit.failed and unit.hours <= self.hours)

    @property
    def unfinished(self) -> list[str]:
        return sorted(name for name, unit in self.units.items() if not unit.failed and unit.hours < self.hours)

    @property
    def share(self) -> Fraction | None:
        """None until every unit has failed or run its time: failures end early, so the finished ones would mislead."""
        return None if self.unfinished else self.highest_share

    @property
    def highest_share(self) -> Fraction:
        """If no other unit fails."""
        return failure_free_share(len(self.units), self.hours, self.failure_hours)

    @property
    def lowest_share(self) -> Fraction:
        """If every unfinished unit fails now."""
        return sum(min(unit.hours, self.hours) for unit in self.units.values()) / (len(self.units) * self.hours)

    @property
    def reached_hours(self) -> Fraction:
        """The longest burn-in that the whole lot has already been through."""
        return min((self.units[name].hours for name in self.unfinished), default=self.hours)


def burn_in_of(runs: Iterable[Run], failures: Iterable[Failure], hours: Fraction) -> BurnIn:
    """A unit has failed at its first failure that GOST 21317 counts, or would count but for a group's fix.

    No cycle is struck: formula 1 needs the time up to the failure.
    """
    first_us: dict[str, int] = {}
    for counting in countings_of(failures):
        if counting.counted or counting.rule is CountingRule.REPEATED:
            first_us.setdefault(counting.failure.unit, counting.failure.time_us)
    ran_us: dict[str, int] = defaultdict(int, dict.fromkeys(first_us, 0))
    for unit, _, start_us, end_us in runs:
        ran_us[unit] += max(0, min(end_us, first_us.get(unit, end_us)) - start_us)
    return BurnIn(hours, {unit: UnitHours(Fraction(us, US_PER_HOUR), unit in first_us) for unit, us in ran_us.items()})

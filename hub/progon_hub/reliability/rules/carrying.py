"""What the tests of GOST 17446 share. Units bring hours and failures from one index's test into the next (§2.7)."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Self

from progon_hub.messages import Wording
from progon_hub.reliability.counting import COUNTED_RULES
from progon_hub.reliability.records import in_time_order, runs_by_unit
from progon_hub.reliability.rules.by_unit import UnitRule
from progon_hub.reliability.rules.decision import Decision, Observations
from progon_hub.reliability.rules.terms import Carried

STANDARD_RISK = Fraction(1, 5)
# §2.2
RETEST_MONTHS = 36
# The tests whose units each plan may take.
SOURCES = {
    "one-stage-mtbf": ("failure-free",),
    "set-life": ("failure-free", "one-stage-mtbf"),
    "one-stage-life": ("failure-free", "one-stage-mtbf", "set-life"),
}
_PARTS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class ApplianceRule(UnitRule):
    """A test of one of a household appliance's indices."""

    shares_operating_time = True

    def next_steps(self, decision: Decision, day_after: Callable[[int], str], say: Wording) -> Iterator[str]:
        if decision.outcome == "accept" and decision.final:
            yield say("unit-protocol.retest-17446", day=day_after(RETEST_MONTHS))


@dataclass(frozen=True, kw_only=True)
class CarryingRule(ApplianceRule):
    """One that may take the units of an earlier test."""

    carried_from: str | None = None
    carried: tuple[Carried, ...] = ()

    def carrying(self, source: str, listed: Sequence[Carried], earlier: Sequence[Observations]) -> Self:
        """Every unit of the earlier tests is judged as this rule would. Amounts are rounded down."""
        amounts = defaultdict(Fraction, {item.unit: Fraction(item.amount) for item in listed})
        failed = {item.unit: item.failure for item in listed if item.failure}
        for observed in earlier:
            runs_of = runs_by_unit(observed.runs)
            ending = {
                failure.unit: failure
                for failure in reversed(in_time_order(observed.failures))
                if self.class_rule(failure.classification.kind, False) in COUNTED_RULES
            }
            for unit in runs_of.keys() - failed.keys():
                clock = self.clock(runs_of[unit], observed.acceleration)
                if failure := ending.get(unit):
                    failed[unit] = failure.id
                amounts[unit] += clock.before(failure) if failure else clock.at(None)
        carried = (Carried(unit, _rounded_down(amount), failed.get(unit, "")) for unit, amount in amounts.items())
        return replace(self, carried_from=source, carried=tuple(sorted(carried)))


def _rounded_down(amount: Fraction) -> Decimal:
    return Decimal(math.floor(amount * _PARTS)) / _PARTS

"""Hours and failures that units bring from one index's test into the next: GOST 17446 §2.7."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from progon_hub.reliability.counting import COUNTED_RULES
from progon_hub.reliability.records import Evidence, Run, in_time_order
from progon_hub.reliability.rules.terms import Carried
from progon_hub.reliability.rules.unit_clock import clock_for
from progon_hub.reliability.rules.unit_outcome import class_rule
from progon_hub.reliability.rules.unit_plan import UnitPlan

# The tests whose units each plan may take.
SOURCES = {
    "one-stage-mtbf": ("failure-free",),
    "set-life": ("failure-free", "one-stage-mtbf"),
    "one-stage-life": ("failure-free", "one-stage-mtbf", "set-life"),
}
_PARTS = 1_000_000


def carried_from(earlier: Sequence[Evidence], plan: UnitPlan) -> tuple[Carried, ...]:
    """Every unit of the earlier tests, oldest test first, judged as `plan` would. Amounts are rounded down."""
    # What the oldest took from a test that is not among these.
    listed = terms.carried if (terms := earlier[0].settings.terms) else ()
    amounts = defaultdict(Fraction, {item.unit: Fraction(item.amount) for item in listed})
    failed = {item.unit: item.failure for item in listed if item.failure}
    for evidence in earlier:
        runs_of: dict[str, list[Run]] = defaultdict(list)
        for run in evidence.runs:
            runs_of[run.unit].append(run)
        ending = {
            failure.unit: failure
            for failure in reversed(in_time_order(evidence.failures))
            if class_rule(plan, failure.classification.kind, False) in COUNTED_RULES
        }
        for unit in runs_of.keys() - failed.keys():
            clock = clock_for(plan.terms, runs_of[unit], Fraction(evidence.settings.acceleration))
            if failure := ending.get(unit):
                failed[unit] = failure.id
            amounts[unit] += clock.before(failure) if failure else clock.at(None)
    return tuple(Carried(unit, _rounded_down(amount), failed.get(unit, "")) for unit, amount in sorted(amounts.items()))


def _rounded_down(amount: Fraction) -> Decimal:
    return Decimal(math.floor(amount * _PARTS)) / _PARTS

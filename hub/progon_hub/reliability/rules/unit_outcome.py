"""What becomes of one unit: it runs its time, or a failure ends its test first."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from progon_hub.reliability.counting import Rule, Ruling
from progon_hub.reliability.records import Failure, FailureClass
from progon_hub.reliability.rules.terms import Carried
from progon_hub.reliability.rules.unit_clock import UnitClock
from progon_hub.reliability.rules.unit_plan import UnitPlan

_MAY_END_A_TEST = (None, FailureClass.INDEPENDENT, FailureClass.FUSE, FailureClass.LIMIT_STATE)


class UnitStanding(NamedTuple):
    unit: str
    state: Literal["running", "survived", "failed"]
    # Up to the failure or the plan's run, with what is carried over.
    amount: Fraction
    carried: Fraction
    ended_us: Fraction | None
    failure: str | None


@dataclass(frozen=True)
class Fate:
    """`last` is how the unit stands at the end of the data."""

    last: UnitStanding
    clock: UnitClock
    rulings: list[Ruling]

    def at(self, time_us: Fraction | None, run: Fraction) -> UnitStanding:
        last = self.last
        if time_us is None or (last.ended_us is not None and last.ended_us <= time_us):
            return last
        amount = min(run, last.carried + self.clock.at(time_us))
        return UnitStanding(last.unit, "running", amount, last.carried, None, None)


def class_rule(plan: UnitPlan, kind: FailureClass | None, fuse_blown_before: bool) -> Rule:
    """What the class alone says. No group counts once: its members are different units, and each has failed."""
    if kind is None:
        return Rule.UNCLASSIFIED
    if plan.of_life and kind in (FailureClass.INDEPENDENT, FailureClass.FUSE):
        return Rule.REPAIRABLE
    if kind is FailureClass.FUSE and plan.standard == "27505":
        return Rule.FUSE_AGAIN if fuse_blown_before else Rule.FUSE_FIRST
    return Rule(kind.value)


def fate_of(
    plan: UnitPlan, brought: Carried, clock: UnitClock, failures: Iterable[Failure], start_us: int | None
) -> Fate:
    """`failures` are in time order. What is carried over takes effect at `start_us`, when the campaign's runs begin."""
    unit, carried = brought.unit, min(Fraction(brought.amount), plan.run)
    at_start = None if start_us is None else Fraction(start_us)
    reached = None
    if brought.failure and Fraction(brought.amount) <= plan.run and not _failed_a_cycle_later(plan, brought):
        last = UnitStanding(unit, "failed", carried, carried, at_start, brought.failure)
    elif carried == plan.run:
        last = UnitStanding(unit, "survived", carried, carried, at_start, None)
    elif reached := clock.reaches(plan.run - carried):
        last = UnitStanding(unit, "survived", plan.run, carried, reached[0], None)
    else:
        last = UnitStanding(unit, "running", carried + clock.at(None), carried, None, None)

    def is_within(failure: Failure) -> bool:
        """At one instant a failure comes first. So does one in the last cycle, if the unit has run no further."""
        if reached is None:
            return carried < plan.run
        time_us, cycle = reached
        return failure.time_us <= time_us or (failure.cycle == cycle and clock.at(failure.time_us) == clock.at(time_us))

    rulings, first_fuse = [], ""
    for failure in failures:
        kind = failure.classification.kind
        rule, first = class_rule(plan, kind, bool(first_fuse)), first_fuse
        first_fuse = first_fuse or (failure.id if kind is FailureClass.FUSE else "")
        if kind in _MAY_END_A_TEST and last.failure:
            rule, first = Rule.UNIT_ENDED, last.failure
        elif kind in _MAY_END_A_TEST and not is_within(failure):
            rule = Rule.PAST_RUN
        rulings.append(ruling := Ruling(failure, rule, first, plan=plan.name))
        if ruling.counted:
            amount = min(plan.run, carried + clock.before(failure))
            last = UnitStanding(unit, "failed", amount, carried, Fraction(failure.time_us), failure.id)
    return Fate(last, clock, rulings)


def _failed_a_cycle_later(plan: UnitPlan, brought: Carried) -> bool:
    """A unit that came through n cycles failed in cycle n + 1."""
    return plan.exposure == "cycles" and Fraction(brought.amount) == plan.run

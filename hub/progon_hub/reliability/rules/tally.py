"""The decision of a plan that judges each unit alone: a pure function of the runs, the failures and the plan."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Literal

from progon_hub.messages import Note
from progon_hub.reliability.counting import Rule, Ruling
from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.records import Evidence, Failure, Run, in_time_order
from progon_hub.reliability.rules import burn_in
from progon_hub.reliability.rules.terms import Carried
from progon_hub.reliability.rules.unit_clock import clock_for
from progon_hub.reliability.rules.unit_outcome import UnitStanding, fate_of
from progon_hub.reliability.rules.unit_plan import UnitPlan


@dataclass(frozen=True)
class Tally:
    """The units as they stood at the decision, or at the end of the data."""

    plan: UnitPlan
    outcome: Literal["accept", "reject", "continue"]
    decided_us: Fraction | None
    units: list[UnitStanding]
    # One for each failure, in time order, with the sample's hours by then.
    rulings: list[tuple[Ruling, Fraction]]
    total_hours: Fraction
    # Of a burn-in that is over.
    share: burn_in.Share | None

    def count(self, state: str) -> int:
        return sum(unit.state == state for unit in self.units)

    @property
    def total(self) -> Fraction:
        """In hours or cycles."""
        return sum((unit.amount for unit in self.units), Fraction(0))

    @property
    def mean(self) -> Fraction | None:
        """To a failure or a limit state, if the rate is constant."""
        return self.total / failed if (failed := self.count("failed")) else None

    @property
    def remaining(self) -> list[Fraction]:
        """What each unit that is still needed has yet to run, those that have not begun included."""
        begun = sorted(self.plan.run - unit.amount for unit in self.units if unit.state == "running")
        needed = max(0, self.plan.units - len(self.units) + len(begun)) if self.decided_us is None else 0
        return (begun + [self.plan.run] * needed)[:needed]

    @property
    def waiting_for(self) -> list[Note]:
        if self.decided_us is not None:
            return []
        if not (remaining := self.remaining):
            return [Note("waiting.first-run")]
        values = {"count": len(remaining), "run": self.plan.run, "most": Fraction(math.ceil(remaining[-1] * 100), 100)}
        return [Note(f"waiting.units-{self.plan.exposure}", values)]


def tally(plan: UnitPlan, evidence: Evidence) -> Tally:
    acceleration, ordered = Fraction(evidence.settings.acceleration), in_time_order(evidence.failures)
    runs_of: dict[str, list[Run]] = defaultdict(list)
    failures_of: dict[str, list[Failure]] = defaultdict(list)
    for run in evidence.runs:
        runs_of[run.unit].append(run)
    for failure in ordered:
        failures_of[failure.unit].append(failure)
    brought = {unit: Carried(unit, Decimal(0)) for unit in runs_of} | {item.unit: item for item in plan.terms.carried}
    start_us = min((run.start_us for run in evidence.runs), default=None)
    fates = {
        unit: fate_of(plan, item, clock_for(plan.terms, runs_of[unit], acceleration), failures_of[unit], start_us)
        for unit, item in sorted(brought.items())
    }
    outcome, decided_us = _first_decision(plan, [fate.last for fate in fates.values()])
    carried_units = {item.unit for item in plan.terms.carried}
    units = [
        fate.at(decided_us, plan.run)
        for unit, fate in fates.items()
        if decided_us is None or unit in carried_units or any(run.start_us <= decided_us for run in runs_of[unit])
    ]
    share = None
    if plan.failure_limit is None and decided_us is not None:
        ended = [unit for unit in units if unit.state != "running"]
        share = burn_in.share_of(plan, len(ended), [unit.amount for unit in ended if unit.state == "failed"])
        outcome = "accept" if burn_in.passes(plan, share) else "reject"

    in_hours = plan.exposure == "hours"
    exposure = Exposure([run for unit, f in fates.items() for run in _until(runs_of[unit], f.last)], acceleration)
    carried_hours = sum(unit.carried for unit in units) if in_hours else 0
    by_id = {ruling.failure.id: ruling for fate in fates.values() for ruling in fate.rulings}
    rulings = [(by_id[failure.id], carried_hours + exposure.hours_at(failure.time_us)) for failure in ordered]
    if in_hours:
        total_hours = sum((unit.amount for unit in units), Fraction(0))
    else:
        total_hours = exposure.total_hours if decided_us is None else exposure.hours_at(decided_us)
    return Tally(plan, outcome, decided_us, units, rulings, total_hours, share)


def remarks_on(found: Tally, acceleration: Fraction) -> Iterator[Note]:
    plan, rules = found.plan, {ruling.rule for ruling, _ in found.rulings}
    is_burn_in = plan.failure_limit is None
    yield from plan.notes
    if len(found.units) > plan.units:
        key = "remark.over-the-lot" if is_burn_in else "remark.extra-units"
        yield Note(key, {"units": len(found.units), "prescribed": plan.units})
    needed_all = found.outcome == "accept" or (is_burn_in and found.outcome == "reject")
    if needed_all and (unfinished := [unit.unit for unit in found.units if unit.state == "running"]):
        yield Note("remark.unfinished-units", {"count": len(unfinished), "units": some(unfinished)})
    if plan.terms.carried:
        values = {"count": len(plan.terms.carried), "source": plan.terms.carried_from}
        yield Note("remark.carried", {**values, "failed": sum(bool(item.failure) for item in plan.terms.carried)})
    if acceleration != 1:
        yield Note("remark.unit-acceleration", {"factor": acceleration})
    if plan.exposure == "cycles":
        yield Note("reading.cycle", {"minutes": Fraction(plan.terms.least_cycle_minutes or 0)})
    if found.rulings:
        yield Note("reading.unit-classes")
    if rules & {Rule.FUSE, Rule.FUSE_FIRST}:
        yield Note("reading.fuse-counts" if Rule.FUSE in rules else "reading.fuse-burn-in")


def _first_decision(
    plan: UnitPlan, units: Sequence[UnitStanding]
) -> tuple[Literal["accept", "reject", "continue"], Fraction | None]:
    failed = ended = 0
    ends = sorted((unit.ended_us, unit.state) for unit in units if unit.ended_us is not None)
    for time_us, together in groupby(ends, key=lambda end: end[0]):
        states = [state for _, state in together]
        failed, ended = failed + states.count("failed"), ended + len(states)
        if plan.failure_limit is not None and failed >= plan.failure_limit:
            return "reject", time_us
        if ended >= plan.units:
            return "accept", time_us
    return "continue", None


def _until(runs: Sequence[Run], unit: UnitStanding) -> Sequence[Run]:
    if unit.ended_us is None:
        return runs
    end_us = math.ceil(unit.ended_us)
    return [run._replace(end_us=end_us) if run.end_us > end_us else run for run in runs if run.start_us < end_us]


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:20]) + ("…" if len(names) > 20 else "")

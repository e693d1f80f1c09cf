"""The plans of GOST 17446 §2.5 to §2.7: with no failure, in one stage, and with units from an earlier test."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import Field

from progon_hub.calc.complaints import problem_at, refuse
from progon_hub.calc.frame import Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.calc.sampling_terms import (
    Amount,
    AmountFound,
    Chance,
    Decision,
    Failures,
    ForPlot,
    Share,
    Units,
    YearlyHours,
    Years,
    note,
    operating_curve,
    source,
    survival_curve,
)
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.problems import InputError
from progon_hub.reliability.precise import as_typed
from progon_hub.reliability.rules import one_stage as one_stage_rule
from progon_hub.reliability.rules import zero_failure as zero_failure_rule
from progon_hub.reliability.rules.carrying import SOURCES
from progon_hub.reliability.rules.terms import TermError

Total = Annotated[float, Unit("hours-or-cycles")]
Brought = Annotated[
    Sequence[Annotated[float, Field(ge=0, le=1e9)]], Field(min_length=1, max_length=1000), Unit("hours-or-cycles")
]


class ZeroFailurePlan(Result):
    units: Units
    true_beta: Chance
    strict_units: Units
    reliability: ForPlot
    reliability_in_test: Chance
    full_run: AmountFound
    run: AmountFound
    total_run: AmountFound
    verdict: Decision | None

    def details(self, say: Wording) -> list[Block]:
        share_run = self.run / self.full_run if self.run and self.full_run else 1
        return [survival_curve(self.units, share_run, self.reliability, say)]


@calculation("zero-failure", "17446", reliability=0.9, hours=50)
def zero_failure(
    *,
    reliability: Share,
    beta: Share = 0.2,
    hours: Amount | None = None,
    shortened_to: Amount | None = None,
    yearly_hours: YearlyHours | None = None,
    failures: Failures | None = None,
) -> ZeroFailurePlan:
    """How many units must run the failure-free time, `hours`, with no failure (GOST 17446 §2.5, plan NUT).

    `reliability` is the rejectable level. With `failures`, the count of failed units, it gives the verdict.
    """
    if shortened_to and not hours:
        refuse("hours", "missing")
    full = as_typed(hours) if hours else None
    return ZeroFailurePlan(**_plan(reliability, beta, full, shortened_to, yearly_hours, failures, "yearly_hours"))


@calculation("set-life", "17446", years=5, yearly_use=30, reliability=0.8)
def set_life(
    *,
    years: Years,
    yearly_use: Amount,
    reliability: Share,
    beta: Share = 0.2,
    shortened_to: Amount | None = None,
    limit_states: Failures | None = None,
) -> ZeroFailurePlan:
    """How many units must run `years` × `yearly_use` with no limit state (GOST 17446 §2.5, plan NMT)."""
    full = as_typed(years) * as_typed(yearly_use)
    return ZeroFailurePlan(**_plan(reliability, beta, full, shortened_to, yearly_use, limit_states, "yearly_use"))


def _plan(
    reliability: float,
    beta: float,
    full: Fraction | None,
    shortened_to: float | None,
    yearly: float | None,
    failures: int | None,
    yearly_name: str,
) -> dict[str, Any]:
    run = as_typed(shortened_to) if shortened_to else full
    if shortened_to and run and full and run >= full:
        refuse("shortened_to", "not-shorter", full=full)
    if shortened_to and yearly is not None and yearly < zero_failure_rule.HEAVY_USE_HOURS:
        refuse(yearly_name, "light-use", hours=zero_failure_rule.HEAVY_USE_HOURS)
    sizing = zero_failure_rule.size(as_typed(reliability), as_typed(beta), run / full if run and full else Fraction(1))
    in_test, notes = math.exp(sizing.log_reliability), zero_failure_rule.notes_on(sizing, as_typed(beta))
    if shortened_to:
        notes += [Note("remark.shortened", {"percent": 100 * in_test}), note("heavy-use-only")]
    notes += [note("no-hours")] * (full is None) + [note("no-outcome")] * (failures is None)
    return {
        "units": sizing.units,
        "true_beta": sizing.true_beta(sizing.units),
        "strict_units": sizing.strict_units,
        "reliability": reliability,
        "reliability_in_test": in_test if shortened_to else reliability,
        "full_run": full and float(full),
        "run": run and float(run),
        "total_run": run and float(run * sizing.units),
        "verdict": None if failures is None else "reject" if failures else "accept",
        "sources": source("17446", "§2.5", *["§2.5.2"] * bool(shortened_to), 2),
        "notes": notes,
    }


class OneStagePlan(Result):
    units: Units
    failure_limit: Units
    true_alpha: Chance
    true_beta: Chance
    ratio: float
    total_factor: Annotated[float, Unit("t-alpha")]
    accept_mean: ForPlot
    reject_mean: ForPlot
    run: ForPlot
    verdict: Decision | None

    def details(self, say: Wording) -> list[Block]:
        def chance(mean: float) -> float:
            return one_stage_rule.accept_probability(self.units, self.failure_limit, self.run, mean)

        levels = [self.reject_mean, self.accept_mean]
        return [operating_curve(say("sampling-plot.mean"), levels[0] / 4, 2 * levels[1], chance, levels, say)]


@calculation("one-stage", "17446", accept_mtbf=800, reject_mtbf=300, hours=160)
def one_stage(
    *,
    accept_mtbf: Amount,
    reject_mtbf: Amount,
    hours: Amount,
    alpha: Share = 0.2,
    beta: Share = 0.2,
    specified_mtbf: Amount | None = None,
    failures: Failures | None = None,
) -> OneStagePlan:
    """The sample and the rejecting number for an MTBF, with no replacement, and their exact risks (GOST 17446 §2.6).

    For a mean life, give the levels as years × yearly use, and count limit states as `failures`.
    """
    accept, reject, run, *risks = map(as_typed, (accept_mtbf, reject_mtbf, hours, alpha, beta))
    try:
        sizing = one_stage_rule.size(accept, reject, run, *risks)
    except TermError as error:
        raise InputError([problem_at(error.setting.replace("mean", "mtbf"), error)]) from None
    units, limit = sizing.units, sizing.failure_limit
    if failures is not None and failures > units:
        refuse("failures", "more-than-units", count=failures, units=units)
    true_alpha, true_beta = one_stage_rule.true_risks(units, limit, run, accept, reject)
    notes = [note("cannot-reject", units=units, limit=limit)] * (units < limit)
    notes += one_stage_rule.notes_on(accept, reject, as_typed(specified_mtbf or 0.0), *risks)
    return OneStagePlan(
        units=units,
        failure_limit=limit,
        true_alpha=true_alpha,
        true_beta=true_beta,
        ratio=sizing.ratio,
        total_factor=sizing.total_factor,
        accept_mean=accept_mtbf,
        reject_mean=reject_mtbf,
        run=hours,
        verdict=None if failures is None else "accept" if failures < limit else "reject",
        sources=source("17446", "§2.6", 4),
        notes=notes + [note("no-outcome")] * (failures is None),
    )


class CarryOver(Result):
    new_units: Units
    credited: Total
    remaining: Total
    longest_remaining: Total
    credited_each: list[float]
    remaining_each: list[float]

    def details(self, say: Wording) -> list[Block]:
        series = [
            Series(say(f"carry-over.{key}"), list(enumerate(values, 1)), "bars")
            for key, values in (("credited", self.credited_each), ("remaining", self.remaining_each))
        ]
        axes = Axis(say("unit-test.units")), Axis(f"{say('unit-test.amount')}, {say('unit.hours-or-cycles')}", low=0)
        return [Plot(say("calc-title.carry-over"), *axes, series)]


@calculation("carry-over", "17446", units=9, hours=160, carried=[50, 50, 50, 50, 50, 50, 50])
def carry_over(
    *,
    units: Annotated[int, Field(ge=1, le=1000)],
    hours: Amount,
    carried: Brought,
    earlier: Literal["failure-free", "one-stage-mtbf", "set-life"] = "failure-free",
    later: Literal["one-stage-mtbf", "set-life", "one-stage-life"] = "one-stage-mtbf",
) -> CarryOver:
    """What `units` that must each run `hours` still owe, when some have run `carried` already (GOST 17446 §2.7)."""
    if earlier not in SOURCES[later]:
        refuse("earlier", "carry-order", plans=", ".join(SOURCES[later]))
    if len(carried) > units:
        refuse("carried", "more-than-units", count=len(carried), units=units)
    run, new_units = as_typed(hours), units - len(carried)
    credited = [min(run, as_typed(amount)) for amount in (*carried, *[0.0] * new_units)]
    return CarryOver(
        new_units=new_units,
        credited=float(sum(credited)),
        remaining=float(units * run - sum(credited)),
        longest_remaining=float(run - min(credited)),
        credited_each=[float(amount) for amount in credited],
        remaining_each=[float(run - amount) for amount in credited],
        sources=source("17446", "§2.7"),
        notes=[note("carry-failures")],
    )

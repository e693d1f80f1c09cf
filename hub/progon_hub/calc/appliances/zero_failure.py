"""The sample for a failure-free time or a set service life."""

import math
from fractions import Fraction
from typing import Any

from progon_hub.calc.frame import Result, calculation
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
    refuse,
    source,
    survival_curve,
)
from progon_hub.formats.rendering.content import Block
from progon_hub.messages import Note, Wording
from progon_hub.reliability.rules import zero_failure as rule
from progon_hub.reliability.rules.precise import as_typed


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
    if shortened_to and yearly is not None and yearly < rule.HEAVY_USE_HOURS:
        refuse(yearly_name, "light-use", hours=rule.HEAVY_USE_HOURS)
    sizing = rule.size(as_typed(reliability), as_typed(beta), run / full if run and full else Fraction(1))
    in_test, notes = math.exp(sizing.log_reliability), rule.notes_on(sizing, as_typed(beta))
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

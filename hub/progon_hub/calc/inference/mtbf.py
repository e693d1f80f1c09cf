"""Bounds on an MTBF: the usual χ² ones, and those that allow for a sequential plan's stopping rule."""

from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Count, Result, Unit
from progon_hub.calc.inference import terms
from progon_hub.calc.inference.given_plan import PlanFile, Ratio
from progon_hub.calc.inference.terms import Confidence, MaybeChance, MaybeHours, Sides, TotalHours
from progon_hub.calc.registry import calculation
from progon_hub.messages import Wording
from progon_hub.messages.content import Block
from progon_hub.reliability.inference.bounds import Bounds, chi_square_bounds, sequential_bounds
from progon_hub.reliability.inference.forecast import outlook
from progon_hub.reliability.plans import Lines
from progon_hub.reliability.precise import as_typed

Outcome = Literal["accept", "reject", "continue"]
# A total copied from a report is rounded.
_ROUNDING_HOURS = Fraction(1, 200)


class Mtbf(Result):
    mtbf_hours: MaybeHours
    lower_hours: MaybeHours
    upper_hours: MaybeHours
    by_level: list[tuple[float, Bounds]] = Field(exclude=True)

    def details(self, say: Wording) -> list[Block]:
        return [terms.bounds_plot(say, self.by_level, self.mtbf_hours)]


@calculation("mtbf", "statistics", hours=800, failures=2, confidence=0.9)
def mtbf(
    *,
    hours: TotalHours,
    failures: Count,
    confidence: Confidence = 0.9,
    sides: Sides = "both",
    ended_by: Literal["time", "failure"] = "time",
) -> Mtbf:
    """The MTBF and its χ² bounds from `hours` in all, for a test of a fixed time or a fixed number of failures."""
    if ended_by == "failure" and not failures:
        terms.refuse("failures", "needs-failure")

    def bounds_at(level: float) -> Bounds:
        tail = terms.tail_of(level, sides)
        return terms.on_sides(chi_square_bounds(hours, failures, tail, failure_ended=ended_by == "failure"), sides)

    lower, upper = bounds_at(confidence)
    return Mtbf(
        mtbf_hours=hours / failures if hours and failures else None,
        lower_hours=lower,
        upper_hours=upper,
        by_level=[(level, bounds_at(level)) for level in terms.levels_around(confidence)],
        sources=[terms.ESTIMATE_CLAUSE, terms.method(f"chi-square-{ended_by}")],
        notes=[*terms.why_none(hours, failures, sides), terms.note("not-sequential")],
    )


class SequentialMtbf(Result):
    verdict: Outcome
    mtbf_hours: MaybeHours
    lower_hours: MaybeHours
    upper_hours: MaybeHours
    chi_square_lower_hours: MaybeHours
    chi_square_upper_hours: MaybeHours
    accept_probability: MaybeChance
    by_level: list[tuple[float, Bounds]] = Field(exclude=True)

    def details(self, say: Wording) -> list[Block]:
        return [terms.bounds_plot(say, self.by_level, self.mtbf_hours)]


@calculation("sequential-mtbf", "statistics", ratio=3, mtbf=7500, hours=20250, failures=1)
def sequential_mtbf(
    *,
    plan: PlanFile,
    ratio: Ratio | None = None,
    mtbf: Annotated[float, Field(ge=1e-3, le=1e9), Unit("hours")],
    hours: TotalHours,
    failures: Count,
    confidence: Confidence = 0.9,
    sides: Sides = "both",
) -> SequentialMtbf:
    """MTBF bounds that allow for the plan's stopping rule. `plan` and `ratio` are as for `risks`; `mtbf` is T0.

    `hours` and `failures` are the totals at the decision, or so far. The plan's lines tell which.
    """
    lines = plan.table.lines(plan.accept_mtbf_hours(mtbf, plan.ratio(ratio)))
    outcome, hours = _outcome(lines, as_typed(hours), failures)

    def bounds_at(level: float) -> Bounds:
        tail = terms.tail_of(level, sides)
        return terms.on_sides(sequential_bounds(lines, hours, failures, tail, rejected=outcome == "reject"), sides)

    usual = chi_square_bounds(hours, failures, terms.tail_of(confidence, sides), failure_ended=outcome == "reject")
    bounds, usual = bounds_at(confidence), terms.on_sides(usual, sides)
    is_running = outcome == "continue"
    return SequentialMtbf(
        verdict=outcome,
        mtbf_hours=hours / failures if hours and failures else None,
        lower_hours=bounds.lower,
        upper_hours=bounds.upper,
        chi_square_lower_hours=usual.lower,
        chi_square_upper_hours=usual.upper,
        accept_probability=outlook(lines, hours, failures, mtbf).acceptance if is_running else None,
        by_level=[(level, bounds_at(level)) for level in terms.levels_around(confidence)],
        sources=[*plan.sources, terms.ESTIMATE_CLAUSE, terms.method("sequential")],
        notes=[
            *terms.why_none(hours, failures, sides),
            *map(terms.note, ("one-look", "prior") if is_running else ("decided",)),
            *plan.notes,
        ],
    )


def _outcome(lines: Lines, hours: Fraction, failures: int) -> tuple[Outcome, float]:
    """Refuses totals at which no test by this plan can stand."""
    rejecting = next(count for count in range(lines.failure_limit + 1) if lines.rejects(count, hours))
    last = min(failures, rejecting - 1)
    line = lines.accept_hours[last]
    if hours > line + _ROUNDING_HOURS:
        terms.refuse("hours", "past-acceptance", hours=line, failures=last)
    if failures >= rejecting:
        return "reject", float(min(hours, line))
    return ("accept", float(line)) if hours >= line - _ROUNDING_HOURS else ("continue", float(hours))

"""The usual χ² bounds."""

from typing import Literal

from pydantic import Field

from progon_hub.calc.frame import Count, Result, calculation
from progon_hub.calc.inference import terms
from progon_hub.calc.inference.terms import Confidence, MaybeHours, Sides, TotalHours
from progon_hub.formats.rendering.content import Block
from progon_hub.messages import Worded, Wording
from progon_hub.problems import InputError
from progon_hub.reliability.inference.bounds import Bounds, chi_square_bounds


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
        raise InputError.at("failures", Worded.of(terms.note("needs-failure")))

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

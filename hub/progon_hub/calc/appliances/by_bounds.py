"""Service life and time to repair, judged by their confidence bounds (GOST 17446 §2.8, §2.9)."""

import math
import statistics
from typing import Annotated

from pydantic import Field

from progon_hub.calc.complaints import refuse
from progon_hub.calc.frame import Hours, Result, Unit
from progon_hub.calc.gost21317.repairability import Repairs
from progon_hub.calc.registry import calculation
from progon_hub.calc.sampling_terms import Chance, Decision, Failures, Share, Units, YearlyHours, Years, note, source
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability import gost17446 as rule
from progon_hub.reliability.inference.bounds import chi_square_bounds
from progon_hub.reliability.rules.zero_failure import HEAVY_USE_HOURS

Confidence = Annotated[float, Field(gt=0.5, le=0.9999)]
YearsFound = Annotated[float | None, Unit("years")]
HoursFound = Annotated[float, Unit("hours")]


class FieldSetLife(Result):
    verdict: Decision
    share: Chance
    lower: Chance
    upper: Chance
    required: Chance

    def details(self, say: Wording) -> list[Block]:
        return [bounds_plot("field-set-life", self.share, self.lower, self.upper, self.required, say)]


class FieldMeanLife(Result):
    verdict: Decision
    mean_years: YearsFound
    lower: Annotated[float, Unit("years")]
    upper: YearsFound
    required: Annotated[float, Unit("years")]

    def details(self, say: Wording) -> list[Block]:
        shown = self.mean_years or self.lower
        return [bounds_plot("field-mean-life", shown, self.lower, self.upper, self.required, say)]


@calculation("field-set-life", "17446", units=200, limit_states=12, reliability=0.9, yearly_hours=8760)
def field_set_life(
    *,
    units: Annotated[int, Field(ge=1, le=10**9)],
    limit_states: Failures,
    reliability: Share,
    yearly_hours: YearlyHours,
    confidence: Confidence = 0.8,
) -> FieldSetLife:
    """A set service life, from `units` that were each followed for that life or to a limit state (GOST 17446 §2.8)."""
    if limit_states > units:
        refuse("limit_states", "more-than-units", count=limit_states, units=units)
    lower, upper = rule.survival_bounds(units, limit_states, confidence)
    return FieldSetLife(
        verdict=rule.judged(lower, upper, reliability),
        share=1 - limit_states / units,
        lower=lower,
        upper=upper,
        required=reliability,
        sources=source("17446", "§2.8"),
        notes=[*_notes(yearly_hours), note("binomial-bounds")],
    )


@calculation("field-mean-life", "17446", unit_years=900, limit_states=45, years=15, yearly_hours=8760)
def field_mean_life(
    *,
    unit_years: Annotated[float, Field(ge=0.001, le=1e10), Unit("years")],
    limit_states: Failures,
    years: Years,
    yearly_hours: YearlyHours,
    confidence: Confidence = 0.8,
) -> FieldMeanLife:
    """A mean life of `years`, from the total time for which a sample was followed (GOST 17446 §2.8)."""
    lower, upper = rule.mean_bounds(unit_years, limit_states, confidence)
    return FieldMeanLife(
        verdict=rule.judged(lower, upper, years),
        mean_years=unit_years / limit_states if limit_states else None,
        lower=lower,
        upper=upper,
        required=years,
        sources=source("17446", "§2.8"),
        notes=[*_notes(yearly_hours), note("constant-rate"), *[note("no-limit-state")] * (not limit_states)],
    )


def _notes(yearly_hours: float) -> list[Note]:
    return [*[note("field-not-allowed")] * (yearly_hours < HEAVY_USE_HOURS), note("field-reading")]


class MeanRepairTime(Result):
    verdict: Decision
    mttr_hours: HoursFound
    lower: HoursFound
    upper: HoursFound
    required: HoursFound
    failures: Units

    def details(self, say: Wording) -> list[Block]:
        return [bounds_plot("repair-time", self.mttr_hours, self.lower, self.upper, self.required, say)]


@calculation("repair-time", "17446", specified_hours=1.5)
def repair_time(
    *, repairs: Repairs, specified_hours: Annotated[Hours, Unit("hours")], confidence: Confidence = 0.8
) -> MeanRepairTime:
    """Whether the mean time to repair is within the specified one, by its confidence bounds (GOST 17446 §2.9).

    Each row of `repairs` is the time to put right one simulated fault.
    """
    hours = [repair.hours for repair in repairs]
    count, total = len(hours), math.fsum(hours)
    lower, upper = chi_square_bounds(total, count, 1 - confidence, failure_ended=True)
    assert lower is not None
    assert upper is not None
    variation = statistics.pstdev(hours) / total * count
    return MeanRepairTime(
        verdict="accept" if upper <= specified_hours else "reject" if lower > specified_hours else "continue",
        mttr_hours=total / count,
        lower=lower,
        upper=upper,
        required=specified_hours,
        failures=count,
        sources=source("17446", "§2.9"),
        notes=[note("repair-reading"), *[note("repair-spread", variation=round(variation, 2))] * (variation > 1)],
    )


def bounds_plot(name: str, value: float, lower: float, upper: float | None, required: float, say: Wording) -> Plot:
    series = [
        Series(say("sampling-plot.bounds"), [(1, value)], "points", "main", [(lower, upper)]),
        Series(say(f"{name}.required"), [(0, required), (2, required)], "dashed", "bad"),
    ]
    x = Axis("", low=0, high=2, ticks=[(1, say(f"{name}.data"))])
    low, high = min(lower, required), max(upper or 2 * value, required)
    y = Axis(say(f"{name}.axis"), low=max(0, low - (high - low) / 5))
    return Plot(say(f"calc-title.{name}"), x, y, series)

"""What a campaign's data say beyond its verdict. None of it bears on the verdict."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.inference.bounds import Bounds, anytime_bounds, sequential_bounds
from progon_hub.reliability.inference.constancy import Constancy, Drift, of_histories, of_lives
from progon_hub.reliability.inference.corridor import at_mtbf
from progon_hub.reliability.inference.forecast import Outlook, outlook
from progon_hub.reliability.inference.trend import History
from progon_hub.reliability.inference.weibull import Life
from progon_hub.reliability.records import END_US, START_US, US_PER_HOUR, Run
from progon_hub.reliability.verdict import Evidence, Verdict

DAY_US = 24 * US_PER_HOUR
WINDOW_DAYS = 7
_FURTHEST_DAYS = 36_500
_LAST_INSTANT_US = 253_000_000_000 * 10**6
USUAL_CONFIDENCE = 0.9
SHARES = (0.1, 0.5, 0.9)


class Pace(NamedTuple):
    """How fast a campaign has lately earned its hours, with its nights, weekends, repairs and struck cycles."""

    hours_a_day: float
    # What it was measured over, up to the end of the data.
    days: float
    until_us: int

    def is_stale(self, now_us: int) -> bool:
        return now_us - self.until_us > WINDOW_DAYS * DAY_US

    def instant_after(self, hours: float, now_us: int) -> int | None:
        """None if it is over a century away."""
        days = hours / self.hours_a_day
        instant_us = max(now_us, self.until_us) + round(days * DAY_US)
        return instant_us if days < _FURTHEST_DAYS and instant_us < _LAST_INSTANT_US else None


def pace_of(evidence: Evidence, verdict: Verdict) -> Pace | None:
    """Over the last week. A younger campaign gives its whole days, so that as many nights count as shifts."""
    if not evidence.runs:
        return None
    first_us, last_us = min(map(START_US, evidence.runs)), max(map(END_US, evidence.runs))
    span_us = min((last_us - first_us) // DAY_US, WINDOW_DAYS) * DAY_US or last_us - first_us
    since_us = last_us - span_us
    struck = {(f.counting.failure.unit, f.counting.failure.cycle) for f in verdict.findings if f.strikes_cycle}
    earned_us = sum(
        end_us - max(start_us, since_us)
        for unit, cycle, start_us, end_us in evidence.runs
        if end_us > since_us and (unit, cycle) not in struck
    )
    if not earned_us:
        return None
    return Pace(24 * earned_us / span_us * float(evidence.settings.acceleration), span_us / DAY_US, last_us)


class Forecast(NamedTuple):
    """How a running test is likely to end, and when."""

    outlook: Outlook
    acceptance: float
    # Plan 50 has no Tα and Tβ.
    at_alpha: float | None
    at_beta: float | None
    # Further hours within which the test ends, with the chances in SHARES.
    hours_left: list[float]
    pace: Pace | None


@dataclass(frozen=True)
class Assessment:
    """A verdict's confidence bounds, forecast and check of a constant rate."""

    verdict: Verdict
    confidence: float
    constancy: Constancy
    # A rule with no lines has none of these three, and a decided test only the first.
    bounds: Bounds | None = None
    anytime: Bounds | None = None
    forecast: Forecast | None = None

    @property
    def assumes_constant_rate(self) -> bool:
        return self.verdict.settings.rule.assumes_constant_rate

    @property
    def warning(self) -> Drift | None:
        return self.constancy.drift if self.assumes_constant_rate else None


def assess(evidence: Evidence, verdict: Verdict, confidence: float = USUAL_CONFIDENCE) -> Assessment:
    constancy = constancy_of(evidence, verdict)
    if (plan := verdict.settings.rule.line_plan) is None:
        return Assessment(verdict, confidence, constancy)
    hours, failures = float(verdict.total_hours), verdict.counted_failures
    tail = (1 - confidence) / 2
    bounds = sequential_bounds(plan.lines, hours, failures, tail, rejected=verdict.outcome == "reject")
    if verdict.outcome != "continue":
        return Assessment(verdict, confidence, constancy, bounds)
    view = outlook(plan.lines, hours, failures, float(plan.mtbf_hours))
    at_alpha = at_beta = None
    if plan.reject_mtbf_hours:
        at_alpha = view.ahead.acceptance(at_mtbf(float(plan.accept_mtbf_hours)))
        at_beta = view.ahead.acceptance(at_mtbf(float(plan.reject_mtbf_hours)))
    hours_left = [view.hours_left(share) for share in SHARES]
    forecast = Forecast(view, view.acceptance, at_alpha, at_beta, hours_left, pace_of(evidence, verdict))
    anytime = anytime_bounds(hours, failures, 1 - confidence, float(plan.mtbf_hours))
    return Assessment(verdict, confidence, constancy, bounds, anytime, forecast)


def constancy_of(evidence: Evidence, verdict: Verdict) -> Constancy:
    """The counted failures up to the decision, at each unit's real age: a struck cycle ages a unit too."""
    if verdict.settings.rule.judges_units_alone:
        return of_lives([Life(float(unit.amount), unit.state == "failed") for unit in verdict.unit_results])
    counted = [f.counting.failure for f in verdict.findings if f.counting.counted and not f.after_decision]
    runs_of: dict[str, list[Run]] = {failure.unit: [] for failure in counted}
    until_us = math.inf if verdict.decided_us is None else math.ceil(verdict.decided_us)
    ages_us = defaultdict[str, float](int)
    for run in evidence.runs:
        unit, _, start_us, end_us = run
        if start_us <= until_us:
            ages_us[unit] += (end_us if end_us < until_us else until_us) - start_us
            if unit in runs_of:
                runs_of[unit].append(run)
    acceleration = Fraction(evidence.settings.acceleration)
    clocks = {unit: Exposure(runs, acceleration) for unit, runs in runs_of.items()}
    failures = defaultdict[str, list[float]](list)
    for failure in counted:
        failures[failure.unit].append(float(clocks[failure.unit].hours_at(failure.time_us)))
    deciding = counted[-1].unit if verdict.outcome == "reject" else None
    ages = {unit: float(int(ages_us[unit]) * acceleration / US_PER_HOUR) for unit in sorted({*ages_us, *runs_of})}
    return of_histories([History(failures[unit], age, unit == deciding) for unit, age in ages.items()])

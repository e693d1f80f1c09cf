"""What a campaign's data say beyond its verdict. None of it bears on the verdict."""

from dataclasses import dataclass
from typing import NamedTuple

from progon_hub.reliability.inference.bounds import Bounds, anytime_bounds, sequential_bounds
from progon_hub.reliability.inference.constancy import Constancy, Drift, of_campaign
from progon_hub.reliability.inference.corridor import at_mtbf
from progon_hub.reliability.inference.forecast import Outlook, outlook
from progon_hub.reliability.inference.pace import Pace, pace_of
from progon_hub.reliability.verdict import Evidence, Verdict

USUAL_CONFIDENCE = 0.9
SHARES = (0.1, 0.5, 0.9)


class Forecast(NamedTuple):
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
    constancy = of_campaign(evidence, verdict)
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

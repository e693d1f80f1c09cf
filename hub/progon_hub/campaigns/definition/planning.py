"""The standard's plans side by side, for one product."""

from dataclasses import dataclass
from fractions import Fraction

from progon_hub.campaigns.definition import product
from progon_hub.problems import BadValueError
from progon_hub.reliability import risks
from progon_hub.reliability.cyclograms.presets import preset
from progon_hub.reliability.plans import PLAN_NAMES, make_plan

# The true MTBF at each point of an operating curve, in multiples of T0.
CURVE_POINTS = [Fraction(tenths, 10) for tenths in range(1, 31)]


@dataclass(frozen=True)
class PlanOption:
    plan: str
    kind: str
    prescribed: bool
    units: int
    failure_limit: int
    true_alpha: float
    true_beta: float | None
    rejection_at_t0: float
    shortest_accept_days: float
    expected_days: float
    longest_days: float
    # (true MTBF in hours, chance of acceptance)
    operating_curve: list[tuple[float, float]]


@dataclass(frozen=True)
class PlanOptions:
    run_hours: int
    cyclogram: str
    plans: list[PlanOption]


def compare_plans(kind: product.Kind, stage: product.Stage, mtbf_hours: Fraction) -> PlanOptions:
    """Days are calendar days, round the clock, with the cyclogram's breaks and no time for repairs."""
    run_hours, cyclogram = product.run_hours(kind, stage, mtbf_hours), preset(product.USUAL_CYCLOGRAMS[kind])
    options = []
    for name in PLAN_NAMES:
        try:
            plan = make_plan(name, mtbf_hours, Fraction(run_hours))
        except BadValueError:
            continue
        hours_a_day = 24 * cyclogram.duty * plan.units
        curve = [point * mtbf_hours for point in CURVE_POINTS]
        options.append(
            PlanOption(
                plan=name,
                kind=plan.kind,
                prescribed=product.allows_plan(kind, stage, plan.kind),
                units=plan.units,
                failure_limit=plan.lines.failure_limit,
                true_alpha=risks.true_alpha(plan),
                true_beta=risks.true_beta(plan),
                rejection_at_t0=risks.rejection_at_t0(plan),
                shortest_accept_days=float(plan.lines.accept_hours[0] / hours_a_day),
                expected_days=float(plan.expected_total_hours / hours_a_day),
                longest_days=float(plan.lines.accept_hours[-1] / hours_a_day),
                operating_curve=[(float(t), risks.performance(plan.lines, t).accept_probability) for t in curve],
            )
        )
    return PlanOptions(run_hours, cyclogram.name, options)

"""Exact properties of a plan when failures are a Poisson process (GOST 21317 §3.3)."""

from fractions import Fraction
from typing import NamedTuple

from progon_hub.reliability.inference.corridor import at_mtbf, corridor_of
from progon_hub.reliability.plans import Lines, Plan


class Performance(NamedTuple):
    """How a plan behaves at one true MTBF."""

    accept_probability: float
    expected_hours: float


def performance(lines: Lines, true_mtbf_hours: Fraction) -> Performance:
    return Performance(acceptance(lines, true_mtbf_hours), corridor_of(lines).expected_time(float(true_mtbf_hours)))


def acceptance(lines: Lines, true_mtbf_hours: Fraction) -> float:
    return corridor_of(lines).acceptance(at_mtbf(float(true_mtbf_hours)))


def true_alpha(plan: Plan) -> float:
    return 1 - acceptance(plan.lines, plan.accept_mtbf_hours)


def true_beta(plan: Plan) -> float | None:
    if plan.reject_mtbf_hours is None:
        return None
    return acceptance(plan.lines, plan.reject_mtbf_hours)


def rejection_at_t0(plan: Plan) -> float:
    return 1 - acceptance(plan.lines, plan.mtbf_hours)

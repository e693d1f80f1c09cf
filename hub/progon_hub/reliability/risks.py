"""Exact properties of a plan when failures are a Poisson process (GOST 21317 §3.3)."""

import math
from fractions import Fraction
from typing import NamedTuple

from progon_hub.reliability.plans import Lines, Plan


class Performance(NamedTuple):
    accept_probability: float
    expected_hours: float


def performance(lines: Lines, true_mtbf_hours: Fraction) -> Performance:
    """Carry the chances of each undecided failure count from one corner of the lines to the next."""
    corners = sorted({*lines.accept_hours, *(hours for hours in lines.reject_hours if hours is not None)})
    undecided = {0: 1.0}
    accepted = expected_failures = 0.0
    previous = Fraction(0)
    for corner in corners:
        mean = float((corner - previous) / true_mtbf_hours)
        rejecting = next(count for count in range(lines.failure_limit + 1) if lines.rejects(count, corner))
        reached = {
            count: sum(chance * _poisson(count - start, mean) for start, chance in undecided.items() if start <= count)
            for count in range(rejecting)
        }
        expected_failures += rejecting * (sum(undecided.values()) - sum(reached.values()))
        undecided = {}
        for count, chance in reached.items():
            if lines.accept_hours[count] <= corner:
                accepted += chance
                expected_failures += count * chance
            else:
                undecided[count] = chance
        previous = corner
    # Wald's identity: the mean time to the decision is the MTBF times the mean number of failures by then.
    return Performance(min(accepted, 1.0), expected_failures * float(true_mtbf_hours))


def true_alpha(plan: Plan) -> float:
    return 1 - performance(plan.lines, plan.accept_mtbf_hours).accept_probability


def true_beta(plan: Plan) -> float | None:
    if plan.reject_mtbf_hours is None:
        return None
    return performance(plan.lines, plan.reject_mtbf_hours).accept_probability


def rejection_at_t0(plan: Plan) -> float:
    return 1 - performance(plan.lines, plan.mtbf_hours).accept_probability


def _poisson(count: int, mean: float) -> float:
    if mean == 0:
        return float(count == 0)
    return math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))

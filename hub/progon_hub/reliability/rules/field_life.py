"""Service life from field data: GOST 17446 §2.8. Each bound is one-sided, at the confidence given."""

from typing import Literal

from progon_hub.reliability.field.rates import share_bounds
from progon_hub.reliability.inference.bounds import chi_square_bounds


def survival_bounds(units: int, ended: int, confidence: float) -> tuple[float, float]:
    return share_bounds(units, units - ended, 1 - confidence)


def mean_bounds(total: float, ended: int, confidence: float) -> tuple[float, float | None]:
    lower, upper = chi_square_bounds(total, ended, 1 - confidence)
    return lower or 0.0, upper


def judged(lower: float, upper: float | None, required: float) -> Literal["accept", "reject", "continue"]:
    return "accept" if lower >= required else "reject" if upper is not None and upper < required else "continue"

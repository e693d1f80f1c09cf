"""A γ-percent life from the mean life and its coefficient of variation: GOST 22976 App. 4, formulas 2 to 9."""

import math
from statistics import NormalDist
from typing import Literal

Law = Literal["normal", "lognormal", "weibull"]


def weibull_shape(variation: float) -> float:
    """The b for which V² = Γ(1 + 2/b) / Γ(1 + 1/b)² − 1."""
    from scipy.optimize import brentq

    def excess(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) - math.log1p(variation**2)

    return float(brentq(excess, 0.05, 1e4, xtol=1e-13))


def life_ratio(law: Law, gamma: float, variation: float) -> float:
    """Tγ / Tmean. Under the normal law it may be negative."""
    quantile = NormalDist().inv_cdf(gamma)
    if law == "normal":
        return 1 - variation * quantile
    if law == "lognormal":
        return _lognormal_ratio(quantile, math.sqrt(math.log1p(variation**2)))
    shape = weibull_shape(variation)
    return math.exp(math.log(-math.log(gamma)) / shape - math.lgamma(1 + 1 / shape))


def rough_lognormal_ratio(gamma: float, variation: float) -> float:
    """With formula 5, which takes V for the deviation of ln t."""
    return _lognormal_ratio(NormalDist().inv_cdf(gamma), variation)


def gamma_at_mean(law: Law, variation: float) -> float:
    """The share of units that outlive the mean."""
    if law == "normal":
        return 0.5
    if law == "lognormal":
        return NormalDist().cdf(-math.sqrt(math.log1p(variation**2)) / 2)
    shape = weibull_shape(variation)
    return math.exp(-math.exp(shape * math.lgamma(1 + 1 / shape)))


def _lognormal_ratio(quantile: float, sigma: float) -> float:
    return math.exp(-quantile * sigma - sigma**2 / 2)

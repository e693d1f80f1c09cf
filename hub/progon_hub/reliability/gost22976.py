"""GOST 22976 beside its rule: a γ-percent life from the mean (App. 4), and whether a test pays on a stand (App. 1)."""

import math
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Literal

# App. 4, formulas 2 to 9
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


@dataclass(frozen=True)
class Costs:
    """App. 1 and App. 4 part 3"""

    failure_loss: float
    test_cost: float
    yearly_output: int
    test_years: float
    confidence: float
    allowed_failures: int

    @cached_property
    def chi_square(self) -> float:
        """With 2c + 2 degrees of freedom."""
        from scipy.special import gammaincinv

        return 2 * float(gammaincinv(self.allowed_failures + 1, self.confidence))

    @property
    def best_units(self) -> float:
        """App. 1, formula 1, rebuilt as the n at which the yearly cost is least."""
        stake = self.failure_loss * self.yearly_output * self.test_years * self.chi_square
        return (2 * self.allowed_failures - self.chi_square) / 4 + math.sqrt(stake / (2 * self.test_cost))

    def defective_share(self, units: int) -> float:
        """App. 4, formula 19: an upper bound, which for a small sample would pass 1."""
        spread = 4 * units + self.chi_square - 2 * self.allowed_failures
        return 2 * self.chi_square / max(spread, 2 * self.chi_square)

    def testing(self, units: int) -> float:
        return self.test_cost * units / self.test_years

    def losses(self, units: int) -> float:
        return self.failure_loss * self.yearly_output * self.defective_share(units)

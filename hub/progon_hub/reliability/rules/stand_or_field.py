"""Whether a test pays on a stand or belongs in the field: GOST 22976 App. 1 and App. 4 part 3."""

import math
from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Costs:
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

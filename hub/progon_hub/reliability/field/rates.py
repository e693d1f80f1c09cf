"""Failure rates from first failures alone: GOST 27.505 §4.7 and §4.8."""

import math
from collections.abc import Sequence
from typing import NamedTuple

# Up to this share the standard allows formulas 3 and 5.
SMALL_SHARE = 0.1
# App. 6 item 3 justifies formula 2 between these shares.
JUSTIFIED_SHARES = (0.2, 0.8)


class Observed(NamedTuple):
    """Of `items`, each used for `hours`, `failed` failed at least once."""

    items: int
    failed: int
    hours: float

    @property
    def share(self) -> float:
        return self.failed / self.items

    @property
    def rate(self) -> float | None:
        """Formula 4; formula 2 is its inverse. If all failed, the data fit any rate that is high enough."""
        return self._rate_at(self.share)

    @property
    def small_share_rate(self) -> float | None:
        """Formula 5; formula 3 is its inverse."""
        return self.failed / ((self.items - self.failed / 2) * self.hours) if self.share <= SMALL_SHARE else None

    def rate_bounds(self, confidence: float) -> tuple[float, float | None]:
        """Two-sided and exact."""
        low, high = share_bounds(self.items, self.failed, (1 - confidence) / 2)
        return -math.log1p(-low) / self.hours, self._rate_at(high)

    def _rate_at(self, share: float) -> float | None:
        return abs(math.log1p(-share)) / self.hours if share < 1 else None


def mtbf_of(rate: float | None) -> float | None:
    return 1 / rate if rate else None


def share_bounds(items: int, failed: int, tail: float) -> tuple[float, float]:
    """Clopper and Pearson's: each is wrong with a chance of `tail` at most."""
    from scipy.special import betainccinv, betaincinv

    return (
        float(betaincinv(failed, items - failed + 1, tail)) if failed else 0.0,
        float(betainccinv(failed + 1, items - failed, tail)) if failed < items else 1.0,
    )


def rate_failing(samples: Sequence[Observed], share: float) -> float:
    """The one rate at which that share of all the items is expected to fail."""
    from scipy.optimize import brentq

    items, hazard = sum(s.items for s in samples), -math.log1p(-share)
    longest, shortest = max(s.hours for s in samples), min(s.hours for s in samples)
    if longest == shortest or not share:
        return abs(hazard) / longest

    def excess(log_rate: float) -> float:
        return -sum(s.items * math.expm1(-math.exp(log_rate) * s.hours) for s in samples) - share * items

    return math.exp(brentq(excess, math.log(hazard / longest) - 1, math.log(hazard / shortest) + 1))


def pooled_rate(samples: Sequence[Observed]) -> float | None:
    """Formula 4 for samples whose hours may differ."""
    share = sum(s.failed for s in samples) / sum(s.items for s in samples)
    return rate_failing(samples, share) if share < 1 else None

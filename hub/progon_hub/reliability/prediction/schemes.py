"""A group of identical elements with spares, and its mean time to failure by the standard's formulas."""

from bisect import bisect_left
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from math import comb, factorial, sqrt
from typing import Literal

Mode = Literal["hot", "cold"]
MAX_SPARES = 100
# Every term is positive, so nothing cancels; and decimals do not overflow where g**n would.
_WIDE = Context(prec=40)


@dataclass(frozen=True)
class Scheme:
    working: int = 1
    spares: int = 0
    mode: Mode = "hot"
    # Each failed element is restored in this mean time while the group runs on. None: it is not.
    repair_hours: float | None = None

    @property
    def powered(self) -> int:
        return self.working + (self.spares if self.mode == "hot" else 0)

    @property
    def is_repaired(self) -> bool:
        return bool(self.spares and self.repair_hours)


def mean_hours(scheme: Scheme, rate: float) -> Decimal:
    """From all good to the group's first failure: formulas 5, 8, 10, 12, 14 and 16 to 19. Infinite at a zero rate."""
    if not rate:
        return Decimal("inf")
    k, n, total = scheme.working, scheme.spares, scheme.working + scheme.spares
    with localcontext(_WIDE):
        if not scheme.is_repaired and scheme.mode == "hot":
            return sum(1 / Decimal(total - j) for j in range(n + 1)) / Decimal(rate)
        if not scheme.is_repaired:
            return (n + 1) / (k * Decimal(rate))
        g = Decimal(rate) * Decimal(scheme.repair_hours or 0)
        if scheme.mode == "cold":
            return sum(comb(n + 1, i + 1) * factorial(i) / (k * g) ** i for i in range(n + 1)) / (k * Decimal(rate))
        # Formula 16 prints C(n, i) for C(N, i).
        inner = outer = Decimal(0)
        for s in range(n + 1):
            inner += comb(total, s) * g**s
            outer += inner / (comb(total - 1, s) * g**s)
        return outer / (total * Decimal(rate))


def availability(mean: float, repair_hours: float) -> float:
    """Formula 15."""
    return 1 / (1 + repair_hours / mean)


def steady_availability(scheme: Scheme, rate: float, repair_hours: float) -> float:
    """The long-run share of time up, if a failed group is off until the first of its repairs ends."""
    with localcontext(_WIDE):
        weights = [Decimal(1)]
        for failed in range(scheme.spares + 1):
            powered = scheme.powered - (failed if scheme.mode == "hot" else 0)
            weights.append(weights[-1] * powered * Decimal(rate) * Decimal(repair_hours) / (failed + 1))
        return float(sum(weights[:-1]) / (sum(weights[:-1]) + weights[-1]))


def stock(expected_failures: float, confidence: float) -> tuple[int, float]:
    """The fewest spares that suffice with this chance, and their true chance: Poisson's rule, as §5.2 gives none."""
    from scipy.special import pdtr

    counts = range(int(expected_failures + 10 * sqrt(expected_failures) + 50))
    count = bisect_left(counts, confidence, key=lambda spares: float(pdtr(spares, expected_failures)))
    return count, float(pdtr(count, expected_failures))

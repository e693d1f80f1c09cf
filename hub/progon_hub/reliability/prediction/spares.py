"""The stock of spare parts. The standard asks only for its inputs (§5.2); this is the usual Poisson rule."""

from bisect import bisect_left
from math import sqrt


def stock(expected_failures: float, confidence: float) -> tuple[int, float]:
    """The fewest spares that suffice with at least this chance, and their true chance."""
    from scipy.special import pdtr

    counts = range(int(expected_failures + 10 * sqrt(expected_failures) + 50))
    count = bisect_left(counts, confidence, key=lambda spares: float(pdtr(spares, expected_failures)))
    return count, float(pdtr(count, expected_failures))

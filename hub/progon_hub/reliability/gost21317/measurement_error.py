"""GOST 21317 App. 8: the bounds of one observation's error."""

import math
import statistics
from collections.abc import Sequence
from typing import Literal, NamedTuple

ADVISED_READINGS = 25
# By the confidence: t of formula 15, and K of formula 16.
FACTORS = {0.95: (1.96, 1.1), 0.68: (1.0, 1.0)}
Ruling = Literal["systematic", "random", "both"]


class ErrorBounds(NamedTuple):
    mean: float
    deviation: float
    random: float
    systematic: float
    ruled_by: Ruling
    bound: float


def error_bounds(readings: Sequence[float], systematic: Sequence[float], confidence: float) -> ErrorBounds:
    """Of two or more corrected readings, and the bounds of the systematic errors that remain in them."""
    student, factor = FACTORS[confidence]
    deviation, root = statistics.stdev(readings), math.hypot(*systematic)
    random, theta = student * deviation, factor * root
    parts = (statistics.mean(readings), deviation, random, theta)
    if theta > 8 * deviation:
        return ErrorBounds(*parts, "systematic", theta)
    if theta < 0.8 * deviation or not theta:
        return ErrorBounds(*parts, "random", random)
    spread = root / math.sqrt(3)
    return ErrorBounds(*parts, "both", (random + theta) / (deviation + spread) * math.hypot(spread, deviation))


def decimal_places(bound: float) -> int | None:
    """An error is stated to two significant digits, and its result to the same place."""
    return max(0, 1 - math.floor(math.log10(bound))) if bound > 1e-12 else None

"""Whether the failure rate moves from period to period: GOST 27.505 §4.1."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from progon_hub.reliability.field.comparison import log_odds
from progon_hub.reliability.field.rates import Observed, pooled_rate

_MOST_STEPS_OF_EXACT_SUM = 3 * 10**8
_MOST_FAILURES_OF_EXACT_SUM = 100


class Trend(NamedTuple):
    rate_rises: bool
    # Two-sided.
    p_value: float
    is_exact: bool


def trend_of(periods: Mapping[int, Observed]) -> Trend | None:
    """Cochran and Armitage's test, given the total of failures. The keys place the periods in time.

    None if there is nothing to compare: one period, no failure, or no survivor.
    """
    samples = list(periods.values())
    rate = pooled_rate(samples)
    if len(samples) < 2 or not rate:
        return None
    first = min(periods)
    step = math.gcd(*(place - first for place in periods))
    places = [(place - first) // step for place in periods]
    shares = [-math.expm1(-rate * s.hours) for s in samples]
    score = sum(place * s.failed for place, s in zip(places, samples, strict=True))
    excess = score - sum(place * s.items * p for place, s, p in zip(places, samples, shares, strict=True))
    failed = sum(s.failed for s in samples)
    if failed <= _MOST_FAILURES_OF_EXACT_SUM and failed**3 * sum(places) <= _MOST_STEPS_OF_EXACT_SUM:
        below, above = _tails(places, samples, rate, score)
        return Trend(above < below, min(1.0, 2 * min(below, above)), True)
    weights = [s.items * p * (1 - p) for s, p in zip(samples, shares, strict=True)]
    centre = sum(w * place for w, place in zip(weights, places, strict=True)) / (sum(weights) or 1)
    variance = sum(w * (place - centre) ** 2 for w, place in zip(weights, places, strict=True))
    return Trend(excess > 0, math.erfc(abs(excess) / math.sqrt(2 * variance)), False) if variance else None


def _tails(places: Sequence[int], samples: Sequence[Observed], rate: float, score: int) -> tuple[float, float]:
    """The chances of a score as low and as high, over every way to share the failures among the periods."""
    import numpy as np

    failed = sum(s.failed for s in samples)
    chances = np.ones((1, 1))
    for place, sample in sorted(zip(places, samples, strict=True)):
        counts = np.arange(min(failed, sample.items))
        ratios = np.log((sample.items - counts) / (counts + 1)) + log_odds(rate * sample.hours)
        logs = np.concatenate([[0.0], np.cumsum(ratios)])
        grown = np.zeros((failed + 1, failed * place + 1))
        for count, weight in enumerate(np.exp(logs - logs.max())):
            part = chances[: failed + 1 - count, : (failed - count) * place + 1]
            grown[count : count + len(part), count * place : count * place + part.shape[1]] += weight * part
        chances = grown / grown.max()
    given = chances[failed] / chances[failed].sum()
    return float(given[: score + 1].sum()), float(given[score:].sum())

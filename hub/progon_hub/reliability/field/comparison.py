"""Whether one sample fails faster than others. GOST 27.505 §4.1 and §5 ask that, and give no method."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from progon_hub.reliability.field.rates import Observed, rate_failing, share_bounds

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# The chance that the common rate lies outside the range that is searched. It is added to the p-value.
_MISS = 1e-6
_RATES_TRIED = 5
_WIDEST_LOG_RATIO = 25.0


def p_worse(sample: Observed, rest: Sequence[Observed]) -> float:
    """The chance of so many of all the failures falling in `sample`, if every item has one rate.

    With equal hours this is Fisher's exact test. With unequal hours the chance depends a little on the rate, so
    it is the largest over the rates that the data allow (the method of Berger and Boos).
    """
    everything = [sample, *rest]
    items, failed = sum(s.items for s in everything), sum(s.failed for s in everything)
    if not sample.failed or all(s.failed == s.items for s in rest):
        return 1.0
    others: Counter[float] = Counter()
    for other in rest:
        others[other.hours] += other.items
    if others.keys() == {sample.hours}:
        return _upper_tail(sample, others, failed, 1 / sample.hours)
    low, high = (rate_failing(everything, min(s, 1 - 1e-15)) for s in share_bounds(items, failed, _MISS / 2))
    rates = (low * (high / low) ** (step / (_RATES_TRIED - 1)) for step in range(_RATES_TRIED))
    return min(1.0, _MISS + max(_upper_tail(sample, others, failed, rate) for rate in rates))


def p_ratio_below(after: Observed, before: Observed, ratio: float) -> float:
    """Small if the rate after is less than `ratio` times the rate before. A rate and a time only act as a product."""
    return p_worse(before, [after._replace(hours=after.hours * ratio)])


def ratio_bounds(after: Observed, before: Observed, confidence: float) -> tuple[float, float | None]:
    """Of the rate after to the rate before: the ratios that the test does not reject."""
    inverse = _highest_ratio(before, after, (1 - confidence) / 2)
    return 1 / inverse if inverse else 0.0, _highest_ratio(after, before, (1 - confidence) / 2)


def items_to_show(before: Observed, after_hours: float, ratio: float, tail: float) -> int | None:
    """About how many items each side needs for an 80 % chance of showing that ratio: the arcsine approximation."""
    from scipy.special import ndtri

    if not before.rate:
        return None
    hazard = before.rate * min(before.hours, after_hours)
    first, second = (math.asin(math.sqrt(-math.expm1(-hazard * factor))) for factor in (1, ratio))
    if first <= second:
        return None
    plain = (ndtri(1 - tail) + ndtri(0.8)) ** 2 / (2 * (first - second) ** 2)
    # An exact test needs more, by about the correction for continuity.
    return math.ceil(plain + 2 / (math.sin(first) ** 2 - math.sin(second) ** 2))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's adjustment: the chance of any false finding among them all stays within the level."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


def log_odds(hazard: float) -> float:
    return hazard + math.log(-math.expm1(-hazard))


def _highest_ratio(after: Observed, before: Observed, tail: float) -> float | None:
    from scipy.optimize import brentq

    def excess(log_ratio: float) -> float:
        return p_ratio_below(after, before, math.exp(log_ratio)) - tail

    even = math.log(before.hours * before.items / (after.hours * after.items))
    if excess(even + _WIDEST_LOG_RATIO) >= 0:
        return None
    if excess(even - _WIDEST_LOG_RATIO) <= 0:
        return math.exp(even - _WIDEST_LOG_RATIO)
    return math.exp(brentq(excess, even - _WIDEST_LOG_RATIO, even + _WIDEST_LOG_RATIO, xtol=1e-7))


def _upper_tail(sample: Observed, others: Counter[float], failed: int, rate: float) -> float:
    import numpy as np
    from scipy.optimize import brentq
    from scipy.special import expit

    sizes = np.array([sample.items, *others.values()], dtype=float)
    odds = np.array([log_odds(rate * hours) for hours in (sample.hours, *others)]).clip(-200, 200)
    # Given the total, a common factor of the odds cancels. This one centres the total, so that nothing underflows.
    odds += brentq(lambda shift: sizes @ expit(odds + shift) - failed, -300, 300)
    (first, own), *parts = (_binomial(int(size), value) for size, value in zip(sizes, odds, strict=True))
    start, rest = parts[0]
    if len(parts) > 1:
        start, length = sum(low for low, _ in parts), sum(len(part) for _, part in parts)
        padded = 1 << length.bit_length()
        rest = np.fft.irfft(math.prod(np.fft.rfft(part, padded) for _, part in parts), padded)[:length].clip(0)
    counts = first + np.arange(len(own))
    index = failed - counts - start
    joint = own * np.where((index >= 0) & (index < len(rest)), rest[index.clip(0, len(rest) - 1)], 0)
    return min(1.0, float(joint[counts >= sample.failed].sum() / joint.sum()))


def _binomial(items: int, odds: float) -> tuple[int, "NDArray[np.float64]"]:
    """The first count that is at all likely, and the chances from there on."""
    import numpy as np

    share = 1 / (1 + math.exp(-odds))
    reach = 12 * math.sqrt(items * share * (1 - share)) + 40
    low, high = max(0, int(items * share - reach)), min(items, int(items * share + reach))
    counts = np.arange(low, high)
    logs = np.concatenate([[0.0], np.cumsum(np.log((items - counts) / (counts + 1)) + odds)])
    chances = np.exp(logs - logs.max())
    return low, chances / chances.sum()

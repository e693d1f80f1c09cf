"""Confidence bounds on an MTBF, when failures are a Poisson process. `tail` is the chance that one bound misses."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from progon_hub.reliability.inference.corridor import Corridor, as_floats, at_mtbf
from progon_hub.reliability.plans import Lines

_LOG_RANGE = 700
_TOLERANCE = 1e-13


class Bounds(NamedTuple):
    """None where the data set no bound."""

    lower: float | None
    upper: float | None


def chi_square_bounds(hours: float, failures: int, tail: float, *, failure_ended: bool = False) -> Bounds:
    """For a test whose total time, or whose number of failures, was fixed beforehand."""
    from scipy.special import gammainccinv, gammaincinv

    if not hours:
        return Bounds(None, None)
    lower = hours / float(gammainccinv(failures + (not failure_ended), tail))
    return Bounds(lower, hours / float(gammaincinv(failures, tail)) if failures else None)


def sequential_bounds(lines: Lines, hours: float, failures: int, tail: float, *, rejected: bool) -> Bounds:
    """Exact for a test that the lines stopped, or that is looked at once, at a time chosen without regard to it.

    Outcomes run from best to worst along the boundary: acceptance with 0, 1, 2 ... failures, then rejection from the
    latest to the earliest. "As good as this one, or better" is acceptance by the plan cut short at this outcome.
    A rejection is placed by its time alone, so failures tied with the deciding one change nothing.
    """
    if not hours:
        return Bounds(None, None)
    cut = _cut_short(lines, hours, lines.failure_limit if rejected else failures + 1)
    better, guess = None if rejected else failures, hours / (failures + 1)
    return Bounds(
        positive_root(lambda mtbf: cut.acceptance(at_mtbf(mtbf)) - tail, guess),
        positive_root(lambda mtbf: cut.acceptance(at_mtbf(mtbf), better) - (1 - tail), guess) if failures else None,
    )


@lru_cache(maxsize=1)
def _cut_short(lines: Lines, hours: float, rows: int) -> Corridor:
    reject, accept = as_floats(lines)
    return Corridor(reject[:rows], [min(time, hours) for time in accept[:rows]])


def anytime_bounds(hours: float, failures: int, miss: float, typical_mtbf: float) -> Bounds:
    """They hold at all moments at once, but for the chance `miss`, so they may be watched and acted on at will.

    An MTBF is ruled out when a mixture of rates is 1/miss times likelier (Ville's inequality). The mixture is
    exponential with the mean 1/typical_mtbf, which must be chosen before the test and affects only the width.
    """
    if not hours:
        return Bounds(None, None)
    prior = typical_mtbf / hours
    mixture = math.log(prior) + math.lgamma(failures + 1) - (failures + 1) * math.log1p(prior)

    def excess(mean: float) -> float:
        return mixture - failures * math.log(mean) + mean + math.log(miss)

    most = positive_root(lambda mean: excess(max(mean, failures)), failures + 1)
    fewest = positive_root(lambda mean: -excess(min(mean, failures)), failures) if failures else None
    return Bounds(most and hours / most, fewest and hours / fewest)


def positive_root(rising: Callable[[float], float], guess: float) -> float | None:
    """None if it keeps one sign over all that a float holds. Regula falsi on logarithms, in the Illinois form."""
    near = math.log(max(1e-300, min(guess, 1e300)))
    at_near = rising(math.exp(near))
    step = 0.5 if at_near < 0 else -0.5
    while at_near:
        far = max(-_LOG_RANGE, min(near + step, _LOG_RANGE))
        at_far = rising(math.exp(far))
        if (at_far < 0) != (at_near < 0):
            return math.exp(_between(lambda log: rising(math.exp(log)), near, at_near, far, at_far))
        if abs(far) == _LOG_RANGE:
            return None
        near, at_near, step = far, at_far, 2 * step
    return math.exp(near)


def _between(function: Callable[[float], float], old: float, at_old: float, new: float, at_new: float) -> float:
    widths = [math.inf] * 3
    while at_new and (width := abs(new - old)) > _TOLERANCE * max(1, abs(new)):
        point = new - (new - old) * (at_new / (at_new - at_old))
        # Halving takes over where interpolation crawls.
        if width > widths[-3] / 2 or not min(old, new) < point < max(old, new):
            point = (old + new) / 2
        widths.append(width)
        at_point = function(point)
        old, at_old = (new, at_new) if (at_point < 0) != (at_new < 0) else (old, at_old / 2)
        new, at_new = point, at_point
    return new

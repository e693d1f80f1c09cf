"""Confidence bounds on an MTBF, when failures are a Poisson process. `tail` is the chance that one bound misses."""

import math
from functools import lru_cache
from typing import NamedTuple

from progon_hub.reliability.inference.corridor import Corridor, as_floats, at_mtbf
from progon_hub.reliability.inference.roots import positive_root
from progon_hub.reliability.plans import Lines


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

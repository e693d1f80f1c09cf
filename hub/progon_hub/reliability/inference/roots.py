"""The root of a rising function of a positive number, at any scale."""

import math
from collections.abc import Callable

_LOG_RANGE = 700
_TOLERANCE = 1e-13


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

"""An axis's range and its ticks, from whatever data there is."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from progon_hub.messages import Language
from progon_hub.messages.cells import figure_text, printable
from progon_hub.messages.content import Figure
from progon_hub.messages.plot import Axis

_LARGEST = 1e300


@dataclass(frozen=True)
class Scale:
    """An axis with its range and its ticks settled."""

    low: float
    high: float
    log: bool
    ticks: list[tuple[float, str]]

    def share(self, value: float) -> float:
        """0 at the low end and 1 at the high end."""
        if not self.log:
            return (value - self.low) / (self.high - self.low)
        return (math.log(value) - math.log(self.low)) / (math.log(self.high) - math.log(self.low))


def can_show(axis: Axis, value: float) -> bool:
    return abs(value) < _LARGEST and (axis.scale == "linear" or value > 1 / _LARGEST)


def scale_of(axis: Axis, values: Iterable[float], language: Language, *, counts: bool = False) -> Scale:
    """With `counts`, ticks stand only at whole numbers."""
    log = axis.scale == "log"
    given_low, given_high = (end if end is not None and can_show(axis, end) else None for end in (axis.low, axis.high))
    shown = [value for value in values if can_show(axis, value)] or [at for at, _ in axis.ticks if can_show(axis, at)]
    low = min(shown, default=1 if log else 0) if given_low is None else given_low
    high = max(shown, default=10 if log else 1) if given_high is None else given_high
    if not log and given_low is None and not axis.ticks and 0 < low <= high / 3:
        low = 0
    if high - low <= 1e-9 * max(abs(low), abs(high)) + 1 / _LARGEST:
        middle = low if given_high is None or given_low is not None else high
        below, above = (middle / 3, middle * 3) if log else (middle - _half(middle), middle + _half(middle))
        low = middle if given_low is not None or (middle == 0 and given_high is None) else below
        high = middle if given_high is not None and given_low is None else above
    if axis.ticks:
        ticks = [(at, printable(label)) for at, label in axis.ticks]
    else:
        places = _log_ticks(low, high) if log and high > 4 * low else _linear_ticks(low, high, counts)
        if given_low is None and can_show(axis, places[0]):
            low = min(low, places[0])
        if given_high is None:
            high = max(high, places[-1])
        ticks = _labelled(places, language)
    scale = Scale(low, high, log, [])
    inside = [(at, label) for at, label in ticks if can_show(axis, at) and -1e-9 <= scale.share(at) <= 1 + 1e-9]
    return Scale(low, high, log, inside)


def _half(value: float) -> float:
    return abs(value) / 2 if abs(value) > 1e10 / _LARGEST else 1


def _linear_ticks(low: float, high: float, counts: bool) -> list[float]:
    power = Decimal(10) ** math.floor(math.log10((high - low) / 8))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / float(power * factor) <= 8.001)
    step = max(step, Decimal(1)) if counts else step
    first, last = math.floor(low / float(step) + 1e-9), math.ceil(high / float(step) - 1e-9)
    return [float(step * index) for index in range(first, last + 1)]


def _log_ticks(low: float, high: float) -> list[float]:
    first, last = math.floor(math.log10(low) + 1e-9), math.ceil(math.log10(high) - 1e-9)
    if last - first > 3:
        stride = math.ceil((last - first) / 8)
        return [float(f"1e{min(max(power, -305), 305)}") for power in range(first, last + stride, stride)]
    places = [float(f"{digit}e{power}") for power in range(first - 1, last + 1) for digit in (1, 2, 5)]
    start = max(index for index, at in enumerate(places) if at <= low * (1 + 1e-8))
    end = min(index for index, at in enumerate(places) if at >= high * (1 - 1e-8))
    return places[start : end + 1]


def _labelled(places: list[float], language: Language) -> list[tuple[float, str]]:
    labels = [figure_text(Figure(at), language) for at in places]
    if any("⁻" in label for label in labels) and max(map(abs, places)) < 0.01:
        labels = [figure_text(Figure(at), language, powers_below=-2) for at in places]
    if len(set(labels)) < len(labels) and (step := places[1] - places[0]) > 1e-12:
        decimals = max(0, -math.floor(math.log10(step) + 1e-3))
        labels = [figure_text(Figure(at, decimals), language) for at in places]
    return list(zip(places, labels, strict=True))

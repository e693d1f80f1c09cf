"""The two-parameter Weibull law, fitted to right-censored lives by maximum likelihood."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from operator import mul
from statistics import NormalDist
from typing import Literal, NamedTuple

from progon_hub.reliability.inference.bounds import Bounds, positive_root
from progon_hub.reliability.inference.trend import two_sided_p

NoFit = Literal["no-failures", "failure-at-zero", "no-spread"]
_LARGEST_LOG = 690


class Life(NamedTuple):
    time: float
    failed: bool
    units: int = 1


def merged(lives: Iterable[Life]) -> list[Life]:
    """In order of time, failures first."""
    counts = Counter[tuple[float, bool]]()
    for time, failed, units in lives:
        counts[time, not failed] += units
    return [Life(time, not survived, units) for (time, survived), units in sorted(counts.items()) if units]


def why_no_fit(lives: list[Life]) -> NoFit | None:
    """The likelihood has a maximum in every other case. `lives` are merged."""
    first = next((life.time for life in lives if life.failed), None)
    if first is None:
        return "no-failures"
    return "failure-at-zero" if first == 0 else "no-spread" if first == lives[-1].time else None


def adjusted_ranks(lives: list[Life]) -> Iterator[tuple[float, float]]:
    """Each time of failure and the share failed by then: Johnson's ranks, in Benard's median form."""
    total = at_risk = sum(life.units for life in lives)
    rank = 0.0
    for time, failed, units in lives:
        if failed:
            rank += units * (total + 1 - rank) / (at_risk + 1)
            yield time, (rank - 0.3) / (total + 0.4)
        at_risk -= units


class Fit:
    """Of merged lives that have a fit. It works on the logarithms of times over the longest, so no power overflows."""

    def __init__(self, lives: list[Life]) -> None:
        lives = [life for life in lives if life.time]
        longest = lives[-1].time
        self._log_longest = math.log(longest)
        self._logs = [
            math.log(time / longest) if time > longest / 2 else math.log(time) - self._log_longest for time, *_ in lives
        ]
        self._units = [life.units for life in lives]
        self.failures = sum(life.units for life in lives if life.failed)
        failed = (log * life.units for log, life in zip(self._logs, lives, strict=True) if life.failed)
        self._mean_log = math.fsum(failed) / self.failures
        self.shape = positive_root(self._shape_equation, -1 / self._mean_log) or math.inf
        self._log_scale = self._best_log_scale(self.shape)
        self._peak = self._profile(self.shape)

    @property
    def scale(self) -> float | None:
        """None if a float cannot hold it."""
        return self._time(self._log_scale)

    @property
    def log_likelihood(self) -> float:
        return self._peak - self.failures * (self._mean_log + self._log_longest)

    @property
    def exponential_p(self) -> float:
        """The likelihood-ratio test of shape = 1."""
        return two_sided_p(math.sqrt(max(0, 2 * (self._peak - self._profile(1)))))

    @property
    def mean(self) -> float | None:
        return self._time(self._log_scale + math.lgamma(1 + 1 / self.shape))

    def life(self, failed_share: float) -> float | None:
        return self._time(self._log_scale + math.log(-math.log1p(-failed_share)) / self.shape)

    def log_hazard(self, time: float, shape: float) -> float:
        """ln(-ln R), the height on Weibull paper, by the best fit of this shape."""
        return shape * (math.log(time) - self._log_longest - self._best_log_scale(shape))

    def shape_bounds(self, confidence: float) -> Bounds:
        floor = self._floor(confidence)
        return Bounds(
            positive_root(lambda shape: self._profile(min(shape, self.shape)) - floor, self.shape),
            positive_root(lambda shape: floor - self._profile(max(shape, self.shape)), self.shape),
        )

    def scale_bounds(self, confidence: float) -> Bounds:
        floor = self._floor(confidence)

        def bound(side: int) -> float | None:
            def drop(distance: float) -> float:
                log_scale = self._log_scale + side * min(distance, 4 * _LARGEST_LOG)
                shape = positive_root(lambda shape: -self._slope(shape, log_scale), self.shape) or self.shape
                return floor - self._log_likelihood(shape, log_scale)

            distance = positive_root(drop, 1 / self.shape / math.sqrt(self.failures))
            return None if distance is None else self._time(self._log_scale + side * distance)

        return Bounds(bound(-1), bound(1))

    def _floor(self, confidence: float) -> float:
        return self._peak - NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2

    def _time(self, log: float) -> float | None:
        return math.exp(log + self._log_longest) if abs(log + self._log_longest) < _LARGEST_LOG else None

    def _hazards(self, shape: float, log_scale: float) -> list[float]:
        pairs = zip(self._logs, self._units, strict=True)
        return [units * math.exp(min(shape * (log - log_scale), 500)) for log, units in pairs]

    def _shape_equation(self, shape: float) -> float:
        hazards = self._hazards(shape, 0)
        return float(sum(map(mul, hazards, self._logs))) / sum(hazards) - 1 / shape - self._mean_log

    def _best_log_scale(self, shape: float) -> float:
        return math.log(sum(self._hazards(shape, 0)) / self.failures) / shape

    def _profile(self, shape: float) -> float:
        return self.failures * (math.log(shape) + shape * (self._mean_log - self._best_log_scale(shape)) - 1)

    def _log_likelihood(self, shape: float, log_scale: float) -> float:
        of_failures = self.failures * (math.log(shape) + shape * (self._mean_log - log_scale))
        return of_failures - sum(self._hazards(shape, log_scale))

    def _slope(self, shape: float, log_scale: float) -> float:
        pairs = zip(self._hazards(shape, log_scale), self._logs, strict=True)
        pull = sum(hazard * (log - log_scale) for hazard, log in pairs)
        return self.failures * (1 / shape + self._mean_log - log_scale) - pull

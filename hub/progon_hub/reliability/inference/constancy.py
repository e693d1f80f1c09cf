"""Whether failures fit the constant rate that a plan assumes."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from progon_hub.reliability.inference.trend import History, laplace, pooled, two_sided_p
from progon_hub.reliability.inference.weibull import Fit, Life, merged, why_no_fit

# For each of the two tests. docs/engineer/statistics.md gives the false alarms that result.
SIGNIFICANCE = 0.01
FEWEST_FAILURES = 4
Drift = Literal["rising", "falling"]


class Constancy(NamedTuple):
    """Two tests of a constant rate: Weibull's shape of the first lives, and Laplace's of all failures."""

    # Each unit up to its first failure: what comes later depends on the repair.
    lives: list[Life]
    shape: float | None
    shape_p: float | None
    # All failures, if the units are repaired and go on.
    whole: History | None = None
    laplace: float | None = None
    laplace_p: float | None = None

    @property
    def is_tested(self) -> bool:
        return self.shape_p is not None or self.laplace_p is not None

    @property
    def drift(self) -> Drift | None:
        """By the surer test."""
        tests = [(self.laplace_p, (self.laplace or 0) > 0), (self.shape_p, (self.shape or 1) > 1)]
        found = [(p, rises) for p, rises in tests if p is not None and p <= SIGNIFICANCE]
        return ("rising" if min(found)[1] else "falling") if found else None


def of_lives(lives: Sequence[Life]) -> Constancy:
    lives = merged(lives)
    if sum(life.units for life in lives if life.failed) < FEWEST_FAILURES or why_no_fit(lives):
        return Constancy(lives, None, None)
    fit = Fit(lives)
    return Constancy(lives, fit.shape, fit.exponential_p)


def of_histories(histories: Sequence[History]) -> Constancy:
    """The history whose last failure stopped the test is `failure_ended`."""
    found = of_lives([Life(min(failures, default=end), bool(failures)) for failures, end, _ in histories])
    free = pooled([History(sorted(failures)[: len(failures) - ended], end) for failures, end, ended in histories])
    score = laplace([free]) if len(free.failures) >= FEWEST_FAILURES else None
    p_value = None if score is None else two_sided_p(score)
    return found._replace(whole=pooled(histories), laplace=score, laplace_p=p_value)

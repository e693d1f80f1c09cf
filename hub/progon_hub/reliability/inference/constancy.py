"""Whether a campaign's failures fit the constant rate that its plan assumes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.inference.trend import History, laplace, pooled, two_sided_p
from progon_hub.reliability.inference.weibull import Fit, Life, merged, why_no_fit
from progon_hub.reliability.records import US_PER_HOUR, Run
from progon_hub.reliability.verdict import Evidence, Verdict

# For each of the two tests. docs/engineer/statistics.md gives the false alarms that result.
SIGNIFICANCE = 0.01
FEWEST_FAILURES = 4
Drift = Literal["rising", "falling"]


class Constancy(NamedTuple):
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


def of_campaign(evidence: Evidence, verdict: Verdict) -> Constancy:
    """The counted failures up to the decision, at each unit's real age: a struck cycle ages a unit too."""
    if verdict.settings.rule.judges_units_alone:
        return of_lives([Life(float(unit.amount), unit.state == "failed") for unit in verdict.unit_results])
    counted = [f.ruling.failure for f in verdict.findings if f.ruling.counted and not f.after_decision]
    runs_of: dict[str, list[Run]] = {failure.unit: [] for failure in counted}
    until_us = math.inf if verdict.decided_us is None else math.ceil(verdict.decided_us)
    ages_us = defaultdict[str, float](int)
    for run in evidence.runs:
        unit, _, start_us, end_us = run
        if start_us <= until_us:
            ages_us[unit] += (end_us if end_us < until_us else until_us) - start_us
            if unit in runs_of:
                runs_of[unit].append(run)
    acceleration = Fraction(evidence.settings.acceleration)
    clocks = {unit: Exposure(runs, acceleration) for unit, runs in runs_of.items()}
    failures = defaultdict[str, list[float]](list)
    for failure in counted:
        failures[failure.unit].append(float(clocks[failure.unit].hours_at(failure.time_us)))
    deciding = counted[-1].unit if verdict.outcome == "reject" else None
    ages = {unit: float(int(ages_us[unit]) * acceleration / US_PER_HOUR) for unit in sorted({*ages_us, *runs_of})}
    return of_histories([History(failures[unit], age, unit == deciding) for unit, age in ages.items()])

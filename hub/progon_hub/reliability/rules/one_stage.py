"""MTBF and mean life in one stage, with no replacement: GOST 17446 §2.6 and App. 4, example 3."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Facts, Figure
from progon_hub.reliability.rules.by_unit import check_sample
from progon_hub.reliability.rules.carrying import SOURCES, STANDARD_RISK, CarryingRule
from progon_hub.reliability.rules.decision import Decision
from progon_hub.reliability.rules.interface import Risks, Sizing
from progon_hub.reliability.rules.terms import TermError

MAX_FAILURE_LIMIT = 1000


class LeastSample(NamedTuple):
    """The least sample that the standard allows, and what it rests on."""

    failure_limit: int
    # The Tα/Tβ that this limit tells apart.
    ratio: float
    # tmax/Tα
    total_factor: float
    units: int


def size(accept_mean: Fraction, reject_mean: Fraction, run: Fraction, alpha: Fraction, beta: Fraction) -> LeastSample:
    from scipy.special import gammaincinv

    def ratio(limit: int) -> float:
        """χ²(1−β; 2r) / χ²(α; 2r), which falls as r grows."""
        return float(gammaincinv(limit, float(1 - beta)) / gammaincinv(limit, float(alpha)))

    if accept_mean <= reject_mean:
        raise TermError("accept_mean", "levels-order")
    if alpha + beta >= 1:
        raise TermError("beta", "risks-sum")
    wanted = float(accept_mean / reject_mean)
    if wanted < ratio(MAX_FAILURE_LIMIT):
        raise TermError("accept_mean", "levels-close", limit=MAX_FAILURE_LIMIT)
    below = 1 + bisect_left(range(1, MAX_FAILURE_LIMIT), -wanted, key=lambda limit: -ratio(limit))
    limit = min((below, max(1, below - 1)), key=lambda limit: abs(ratio(limit) - wanted))
    factor = float(gammaincinv(limit, float(alpha)))
    units = math.floor(Fraction(factor) * (accept_mean / run + 1) + Fraction(1, 2))
    return LeastSample(limit, ratio(limit), factor, max(1, units))


def accept_probability(units: int, failure_limit: int, run: float, true_mean: float) -> float:
    """The binomial chance that fewer than the limit fail, each with the chance 1 − exp(−t/T)."""
    from scipy.special import betaincc

    if units < failure_limit:
        return 1.0
    return float(betaincc(failure_limit, units - failure_limit + 1, -math.expm1(-run / true_mean)))


def true_risks(units: int, limit: int, run: Fraction, accept: Fraction, reject: Fraction) -> tuple[float, float]:
    good, bad = (accept_probability(units, limit, float(run), float(mean)) for mean in (accept, reject))
    return 1 - good, bad


def notes_on(
    accept_mean: Fraction, reject_mean: Fraction, specified: Fraction | None, alpha: Fraction, beta: Fraction
) -> list[Note]:
    notes = [Note("reading.one-stage")]
    if specified and (10 * reject_mean < 7 * specified or 10 * accept_mean < 13 * specified):
        notes.append(Note("remark.levels", {"reject": specified * 7 / 10, "accept": specified * 13 / 10}))
    if not alpha == beta == STANDARD_RISK:
        notes.append(Note("remark.other-risks"))
    return notes


@dataclass(frozen=True)
class OneStageMtbf(CarryingRule):
    """Each unit runs its time or fails, and the number of failed units tells two levels of the mean apart."""

    accept_mean: Decimal
    reject_mean: Decimal
    duration: Decimal
    specified_mean: Decimal | None = None
    alpha: Decimal | None = None
    beta: Decimal | None = None
    units: int | None = None

    name = "one-stage-mtbf"
    place_in_lists = 30
    assumes_constant_rate = True
    carries_from = SOURCES[name]

    @property
    def _means(self) -> tuple[Fraction, Fraction]:
        return Fraction(self.accept_mean), Fraction(self.reject_mean)

    @property
    def _stated_risks(self) -> tuple[Fraction, Fraction]:
        return Fraction(self.alpha or STANDARD_RISK), Fraction(self.beta or STANDARD_RISK)

    @cached_property
    def _least(self) -> LeastSample:
        return size(*self._means, Fraction(self.duration), *self._stated_risks)

    def check(self) -> None:
        super().check()
        check_sample(self.units, self._least.units)
        if self.sizing.units < self._least.failure_limit:
            raise TermError("duration", "cannot-reject", units=self.sizing.units, limit=self._least.failure_limit)

    def size(self) -> Sizing:
        notes = notes_on(*self._means, Fraction(self.specified_mean or 0), *self._stated_risks)
        return Sizing(self.units or self._least.units, Fraction(self.duration), self._least.failure_limit, notes)

    def risks(self) -> Risks:
        true = true_risks(self.sizing.units, self._least.failure_limit, self.sizing.run, *self._means)
        return Risks(*self._stated_risks, *true)

    def result_facts(self, decision: Decision, say: Wording) -> Facts:
        rows, mean = list(super().result_facts(decision, say).rows), self.mean(decision)
        if mean is not None:
            rows.append((self.in_unit(f"unit-test.mean-{self.ending}", say), Figure(mean)))
        return Facts(rows)

    def requirement(self, say: Wording) -> str:
        amounts = self.worded_amounts(say)
        return say(f"unit-requirement.{self.name}", accept=amounts["accept_mean"], reject=amounts["reject_mean"])


class OneStageLife(OneStageMtbf):
    """The same of a mean life, which only a limit state ends."""

    name = "one-stage-life"
    place_in_lists = 40
    of_life = True
    carries_from = SOURCES[name]

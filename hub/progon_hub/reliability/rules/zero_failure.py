"""Failure-free time and set service life: GOST 17446 §2.5 and App. 2, as Amendment 1 words them."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from progon_hub.messages import Note, Wording
from progon_hub.reliability import precise
from progon_hub.reliability.rules.by_unit import check_sample
from progon_hub.reliability.rules.carrying import SOURCES, STANDARD_RISK, ApplianceRule, CarryingRule
from progon_hub.reliability.rules.interface import Risks, Sizing, shown
from progon_hub.reliability.rules.terms import TermError

# App. 2: the reliability in percent, and the sample.
TABLE = {
    99: 159,
    98: 80,
    97: 53,
    96: 40,
    95: 32,
    94: 26,
    93: 22,
    92: 19,
    91: 17,
    90: 15,
    89: 14,
    88: 13,
    87: 12,
    86: 11,
    85: 10,
    80: 7,
}
# §2.5.2, §2.8
HEAVY_USE_HOURS = 5000


class LeastSample(NamedTuple):
    """The least sample that the standard allows, and what it rests on."""

    units: int
    # ln P(t), for the time that the units really run.
    log_reliability: Fraction
    from_table: bool
    # The least sample whose true risk is within β.
    strict_units: int

    def true_beta(self, units: int) -> float:
        return math.exp(units * self.log_reliability)


def size(reliability: Fraction, beta: Fraction, share_run: Fraction = Fraction(1)) -> LeastSample:
    """`share_run` is t/T of a shortened test."""
    log_reliability = share_run * precise.ln(reliability)
    strict = precise.ceil(precise.ln(beta) / log_reliability)
    at_end = precise.exp(log_reliability)
    listed = [n for p, n in TABLE.items() if beta == STANDARD_RISK and precise.same(at_end, Fraction(p, 100))]
    return LeastSample(listed[0] if listed else strict, log_reliability, bool(listed), strict)


def notes_on(sizing: LeastSample, beta: Fraction) -> list[Note]:
    notes = [Note("reading.sample-from-table" if sizing.from_table else "reading.sample-from-formula")]
    if sizing.units < sizing.strict_units:
        risk = {"true": 100 * sizing.true_beta(sizing.units), "stated": 100 * beta}
        notes.append(Note("remark.beta-exceeded", {**risk, "units": sizing.strict_units}))
    if beta != STANDARD_RISK:
        notes.append(Note("remark.other-risks"))
    return notes


class ZeroFailureRule(ApplianceRule):
    """Any failed unit rejects. A heavily used product may run for less time, in a larger sample."""

    reliability: Decimal
    beta: Decimal | None
    shortened_to: Decimal | None
    yearly_use: Decimal | None
    units: int | None

    @property
    @abstractmethod
    def specified(self) -> Fraction: ...

    @property
    def _run(self) -> Fraction:
        return Fraction(self.shortened_to or self.specified)

    @property
    def _beta(self) -> Fraction:
        return Fraction(self.beta or STANDARD_RISK)

    @cached_property
    def _least(self) -> LeastSample:
        return size(Fraction(self.reliability), self._beta, self._run / self.specified)

    def check(self) -> None:
        super().check()
        if self.shortened_to is not None:
            if self._run >= self.specified:
                raise TermError("shortened_to", "not-shorter", full=self.specified)
            if self.in_hours(Fraction(self.yearly_use or 0)) < HEAVY_USE_HOURS:
                raise TermError("yearly_use", "light-use", hours=HEAVY_USE_HOURS)
        check_sample(self.units, self._least.units)

    def size(self) -> Sizing:
        sample = self._least._replace(units=self.units or self._least.units)
        notes = notes_on(sample, self._beta)
        if self.shortened_to:
            notes.append(Note("remark.shortened", {"percent": 100 * math.exp(sample.log_reliability)}))
        return Sizing(sample.units, self._run, 1, notes)

    def risks(self) -> Risks:
        return Risks(beta=self._beta, true_beta=self._least.true_beta(self.sizing.units))


@dataclass(frozen=True)
class FailureFree(ZeroFailureRule):
    """Plan NUT"""

    duration: Decimal
    reliability: Decimal
    beta: Decimal | None = None
    shortened_to: Decimal | None = None
    yearly_use: Decimal | None = None
    units: int | None = None

    name = "failure-free"
    place_in_lists = 10

    @property
    def specified(self) -> Fraction:
        return Fraction(self.duration)


@dataclass(frozen=True)
class SetLife(ZeroFailureRule, CarryingRule):
    """Plan NMT: a failed unit is repaired, and only its limit state ends its test."""

    life_years: Decimal
    yearly_use: Decimal
    reliability: Decimal
    beta: Decimal | None = None
    shortened_to: Decimal | None = None
    units: int | None = None

    name = "set-life"
    place_in_lists = 20
    of_life = True
    carries_from = SOURCES[name]

    @property
    def specified(self) -> Fraction:
        return Fraction(self.life_years) * Fraction(self.yearly_use)

    def requirement(self, say: Wording) -> str:
        return say("unit-requirement.set-life", years=shown(self.life_years, say))

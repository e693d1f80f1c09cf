"""Checking a γ-percent life: GOST 22976 §5.4, App. 3 and App. 4 part 2."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from progon_hub.messages import Note, Wording
from progon_hub.reliability import precise
from progon_hub.reliability.rules.by_unit import UnitRule, check_sample
from progon_hub.reliability.rules.decision import Decision
from progon_hub.reliability.rules.interface import Risks, Sizing, shown

# §5.4
LEAST_PERIODIC_UNITS = 2
# §5.2, which allows a fourth year above 50 kW.
RETEST_MONTHS = 36
# App. 3
LEAST_BETA = Fraction("0.1")
MOST_BETA = {Fraction("0.8"): Fraction("0.3"), Fraction("0.85"): Fraction("0.4"), Fraction("0.9"): Fraction("0.55")}
WEIGHTS = (Fraction(1, 2), Fraction(1, 3), Fraction(1, 6))


def unrounded_units(gamma: Fraction, beta: Fraction) -> Fraction:
    """App. 4, formula 14"""
    return -precise.ln(beta) / (1 - gamma - precise.ln(gamma))


def units_for(gamma: Fraction, beta: Fraction) -> int:
    return precise.ceil(unrounded_units(gamma, beta))


def strict_units(gamma: Fraction, beta: Fraction) -> int:
    """The least sample with γ^n within β."""
    return precise.ceil(precise.ln(beta) / precise.ln(gamma))


def true_beta(gamma: Fraction, units: int) -> float:
    return float(precise.exp(units * precise.ln(gamma)))


def beta_from_factors(most: Fraction, critical: bool, serious: bool, mass: bool) -> Fraction:
    """App. 3, formula 1, rebuilt: linear in the factors, from the least risk to the most."""
    score = sum(-weight if grave else weight for weight, grave in zip(WEIGHTS, (critical, serious, mass), strict=True))
    return LEAST_BETA + (most - LEAST_BETA) * (1 + score) / 2


def notes_on(gamma: Fraction, beta: Fraction, units: int) -> list[Note]:
    notes = [Note("reading.gamma-risk")]
    if units < (strict := strict_units(gamma, beta)):
        risk = {"true": 100 * true_beta(gamma, units), "stated": 100 * beta}
        notes.append(Note("remark.beta-exceeded", {**risk, "units": strict}))
    if units < LEAST_PERIODIC_UNITS:
        notes.append(Note("remark.periodic-least"))
    return notes


@dataclass(frozen=True)
class GammaLife(UnitRule):
    """Each unit runs the stated life, and any failure rejects."""

    duration: Decimal
    gamma: Decimal
    beta: Decimal
    units: int | None = None

    name = "gamma-life"
    place_in_lists = 50

    def check(self) -> None:
        super().check()
        check_sample(self.units, units_for(Fraction(self.gamma), Fraction(self.beta)))

    def size(self) -> Sizing:
        gamma, beta = Fraction(self.gamma), Fraction(self.beta)
        units = self.units or units_for(gamma, beta)
        notes = [*notes_on(gamma, beta, units), Note("reading.gamma-no-failure")]
        return Sizing(units, Fraction(self.duration), 1, notes)

    def risks(self) -> Risks:
        return Risks(beta=Fraction(self.beta), true_beta=true_beta(Fraction(self.gamma), self.sizing.units))

    def requirement(self, say: Wording) -> str:
        percent = shown(100 * Fraction(self.gamma), say)
        return say("unit-requirement.gamma-life", percent=percent, **self.worded_amounts(say))

    def next_steps(self, decision: Decision, day_after: Callable[[int], str], say: Wording) -> Iterator[str]:
        if decision.outcome == "accept" and decision.final:
            yield say("unit-protocol.retest-22976", day=day_after(RETEST_MONTHS))
        if decision.outcome == "reject":
            yield say("unit-protocol.after-reject")
        yield say("sampling-note.not-for-sale")

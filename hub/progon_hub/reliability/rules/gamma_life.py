"""Checking a γ-percent life: GOST 22976 §5.4, App. 3 and App. 4 part 2."""

from fractions import Fraction

from progon_hub.messages import Note
from progon_hub.reliability.rules import precise
from progon_hub.reliability.rules.terms import Terms, stated
from progon_hub.reliability.rules.unit_plan import UnitPlan, sample_size

# §5.4
LEAST_PERIODIC_UNITS = 2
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


def plan(terms: Terms) -> UnitPlan:
    gamma, beta = stated(terms.gamma), stated(terms.beta)
    units = sample_size(terms, units_for(gamma, beta))
    notes = (*notes_on(gamma, beta, units), Note("reading.gamma-no-failure"))
    risk = true_beta(gamma, units)
    return UnitPlan(
        "gamma-life", terms, "22976", stated(terms.duration), units, 1, beta=beta, true_beta=risk, notes=notes
    )

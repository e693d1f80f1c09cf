"""Failure-free time and set service life: GOST 17446 §2.5 and App. 2, as Amendment 1 words them."""

import math
from fractions import Fraction
from typing import NamedTuple

from progon_hub.messages import Note
from progon_hub.reliability.rules import precise
from progon_hub.reliability.rules.terms import TermError, Terms, stated
from progon_hub.reliability.rules.unit_plan import UnitPlan, sample_size

STANDARD_RISK = Fraction(1, 5)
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


class Sizing(NamedTuple):
    units: int
    # ln P(t), for the time that the units really run.
    log_reliability: Fraction
    from_table: bool
    # The least sample whose true risk is within β.
    strict_units: int

    def true_beta(self, units: int) -> float:
        return math.exp(units * self.log_reliability)


def size(reliability: Fraction, beta: Fraction, share_run: Fraction = Fraction(1)) -> Sizing:
    """`share_run` is t/T of a shortened test."""
    log_reliability = share_run * precise.ln(reliability)
    strict = precise.ceil(precise.ln(beta) / log_reliability)
    at_end = precise.exp(log_reliability)
    listed = [n for p, n in TABLE.items() if beta == STANDARD_RISK and precise.same(at_end, Fraction(p, 100))]
    return Sizing(listed[0] if listed else strict, log_reliability, bool(listed), strict)


def notes_on(sizing: Sizing, beta: Fraction) -> list[Note]:
    notes = [Note("reading.sample-from-table" if sizing.from_table else "reading.sample-from-formula")]
    if sizing.units < sizing.strict_units:
        risk = {"true": 100 * sizing.true_beta(sizing.units), "stated": 100 * beta}
        notes.append(Note("remark.beta-exceeded", {**risk, "units": sizing.strict_units}))
    if beta != STANDARD_RISK:
        notes.append(Note("remark.other-risks"))
    return notes


def failure_free_plan(terms: Terms) -> UnitPlan:
    """Plan NUT"""
    return _plan("failure-free", terms, stated(terms.duration))


def set_life_plan(terms: Terms) -> UnitPlan:
    """Plan NMT: a failed unit is repaired, and only its limit state ends its test."""
    return _plan("set-life", terms, stated(terms.life_years) * stated(terms.yearly_use))


def _plan(name: str, terms: Terms, specified: Fraction) -> UnitPlan:
    run, beta = Fraction(terms.shortened_to or specified), Fraction(terms.beta or STANDARD_RISK)
    if terms.shortened_to is not None:
        hours_each = stated(terms.least_cycle_minutes) / 60 if terms.exposure == "cycles" else 1
        if run >= specified:
            raise TermError("shortened_to", "not-shorter", full=specified)
        if Fraction(terms.yearly_use or 0) * hours_each < HEAVY_USE_HOURS:
            raise TermError("yearly_use", "light-use", hours=HEAVY_USE_HOURS)
    sizing = size(stated(terms.reliability), beta, run / specified)
    units = sample_size(terms, sizing.units)
    notes = notes_on(sizing._replace(units=units), beta)
    if run != specified:
        notes.append(Note("remark.shortened", {"percent": 100 * math.exp(sizing.log_reliability)}))
    true_beta = sizing.true_beta(units)
    return UnitPlan(name, terms, "17446", run, units, 1, name == "set-life", None, beta, None, true_beta, tuple(notes))

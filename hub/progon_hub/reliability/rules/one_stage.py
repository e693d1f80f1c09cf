"""MTBF and mean life in one stage, with no replacement: GOST 17446 §2.6 and App. 4, example 3."""

import math
from bisect import bisect_left
from fractions import Fraction
from typing import NamedTuple

from progon_hub.messages import Note
from progon_hub.reliability.rules.terms import TermError, Terms, stated
from progon_hub.reliability.rules.unit_plan import UnitPlan, sample_size
from progon_hub.reliability.rules.zero_failure import STANDARD_RISK

MAX_FAILURE_LIMIT = 1000


class Sizing(NamedTuple):
    failure_limit: int
    # The Tα/Tβ that this limit tells apart.
    ratio: float
    # tmax/Tα
    total_factor: float
    units: int


def size(accept_mean: Fraction, reject_mean: Fraction, run: Fraction, alpha: Fraction, beta: Fraction) -> Sizing:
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
    return Sizing(limit, ratio(limit), factor, max(1, units))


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


def mtbf_plan(terms: Terms) -> UnitPlan:
    return _plan("one-stage-mtbf", terms)


def life_plan(terms: Terms) -> UnitPlan:
    return _plan("one-stage-life", terms)


def _plan(name: str, terms: Terms) -> UnitPlan:
    accept, reject, run = stated(terms.accept_mean), stated(terms.reject_mean), stated(terms.duration)
    alpha, beta = Fraction(terms.alpha or STANDARD_RISK), Fraction(terms.beta or STANDARD_RISK)
    sizing = size(accept, reject, run, alpha, beta)
    units, limit = sample_size(terms, sizing.units), sizing.failure_limit
    if units < limit:
        raise TermError("duration", "cannot-reject", units=units, limit=limit)
    notes = notes_on(accept, reject, Fraction(terms.specified_mean or 0), alpha, beta)
    risks = (alpha, beta, *true_risks(units, limit, run, accept, reject))
    return UnitPlan(name, terms, "17446", run, units, limit, name == "one-stage-life", *risks, tuple(notes))

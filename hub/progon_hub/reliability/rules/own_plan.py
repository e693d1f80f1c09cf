"""A GOST 21317 test on a lab's own table of lines."""

from fractions import Fraction
from functools import lru_cache

from progon_hub.messages import Note
from progon_hub.reliability import risks
from progon_hub.reliability.plans import MAX_FAILURE_LIMIT, Plan
from progon_hub.reliability.rules.terms import OWN_PLAN, TermError, Terms, stated
from progon_hub.reliability.rules.unit_plan import MAX_UNITS
from progon_hub.reliability.tabulated import PlanTable

MAX_ROWS = MAX_FAILURE_LIMIT + 1


@lru_cache(maxsize=64)
def own_plan(terms: Terms) -> Plan:
    """As in §3.2 and §3.6, T0 is midway between Tα and Tβ, and the sample runs the expected time at Tα."""
    accept, reject, run = stated(terms.accept_mean), stated(terms.reject_mean), stated(terms.duration)
    if accept <= reject:
        raise TermError("accept_mean", "levels-order")
    lines = PlanTable(terms.plan_table).lines(accept)
    # Rounded, so that the last bit of a sum cannot change the sample.
    expected = Fraction(f"{risks.performance(lines, accept).expected_hours:.6g}") or lines.accept_hours[0]
    plan = Plan(OWN_PLAN, "sequential", (accept + reject) / 2, run, accept, reject, None, expected, lines)
    if plan.units > MAX_UNITS:
        raise TermError("duration", "sample-too-large", units=plan.units, limit=MAX_UNITS)
    return plan


@lru_cache(maxsize=64)
def notes_on(terms: Terms) -> tuple[Note, ...]:
    plan = own_plan(terms)
    true: dict[str, object] = {"alpha": 100 * risks.true_alpha(plan), "beta": 100 * (risks.true_beta(plan) or 0.0)}
    return (Note("remark.own-plan", true), *PlanTable(terms.plan_table).notes)

"""A production burn-in, judged by its mean failure-free share: GOST 27.505 §4.4."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from progon_hub.messages import Note
from progon_hub.reliability.rules.terms import Terms, stated
from progon_hub.reliability.rules.unit_plan import UnitPlan, sample_size

CONFIDENCE = Fraction(9, 10)


class Share(NamedTuple):
    value: Fraction
    lower: float
    confidence: Fraction


def plan(terms: Terms) -> UnitPlan:
    from progon_hub.reliability.field.burn_in import SHORTEST_HOURS

    run = stated(terms.duration)
    notes = [Note("reading.burn-in-share" if terms.least_share else "reading.burn-in-complete")]
    if run * (stated(terms.least_cycle_minutes) / 60 if terms.exposure == "cycles" else 1) < SHORTEST_HOURS:
        notes.append(Note("remark.burn-in-brief", {"hours": SHORTEST_HOURS}))
    return UnitPlan("burn-in", terms, "27505", run, sample_size(terms, 1), None, notes=tuple(notes))


def share_of(plan: UnitPlan, units: int, failed_at: Sequence[Fraction]) -> Share:
    # That module reads records, which import the settings, which import this one.
    from progon_hub.reliability.field.burn_in import failure_free_share, lower_bound

    value, confidence = failure_free_share(units, plan.run, failed_at), Fraction(plan.terms.confidence or CONFIDENCE)
    return Share(value, lower_bound(value, units, float(confidence)), confidence)


def passes(plan: UnitPlan, share: Share) -> bool:
    return share.value >= Fraction(plan.terms.least_share or 0)

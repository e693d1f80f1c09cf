"""A plan under which each unit is judged alone: it runs its time, or it fails first."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from progon_hub.messages import Note
from progon_hub.reliability.rules.terms import ExposureUnit, TermError, Terms

MAX_UNITS = 10_000


@dataclass(frozen=True)
class UnitPlan:
    name: str
    terms: Terms
    standard: Literal["17446", "22976", "27505"]
    # What each unit must run, in hours or cycles.
    run: Fraction
    units: int
    # So many failed units reject. A burn-in has no such number.
    failure_limit: int | None
    # Whether only a limit state ends a unit's test.
    of_life: bool = False
    alpha: Fraction | None = None
    beta: Fraction | None = None
    true_alpha: float | None = None
    true_beta: float | None = None
    notes: tuple[Note, ...] = ()

    @property
    def exposure(self) -> ExposureUnit:
        return self.terms.exposure or "hours"


def sample_size(terms: Terms, prescribed: int) -> int:
    """A lab may test more units than the plan needs, and never fewer."""
    if prescribed > MAX_UNITS:
        raise TermError("plan", "sample-too-large", units=prescribed, limit=MAX_UNITS)
    if terms.units is not None and terms.units < prescribed:
        raise TermError("units", "sample-too-small", units=prescribed)
    return terms.units or prescribed

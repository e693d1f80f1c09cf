"""What a campaign states when its plan is not one of GOST 21317's. Amounts are in its `exposure`: hours or cycles."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from progon_hub.problems import BadValueError
from progon_hub.reliability.tabulated import PlanTableRow

ExposureUnit = Literal["hours", "cycles"]
OWN_PLAN = "own"

_CYCLES = ("exposure", "least_cycle_minutes")
_CARRIED = ("carried_from", "carried")
_NO_FAILURE = ("beta", "shortened_to", "yearly_use", "units", *_CYCLES, "acceleration")
_ONE_STAGE = ("specified_mean", "alpha", "beta", "units", *_CYCLES, "acceleration", *_CARRIED)
# Each plan's required and optional settings, beside `name`, `plan` and `timezone`.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "failure-free": (("duration", "reliability"), _NO_FAILURE),
    "set-life": (
        ("life_years", "yearly_use", "reliability"),
        (*(k for k in _NO_FAILURE if k != "yearly_use"), *_CARRIED),
    ),
    "one-stage-mtbf": (("accept_mean", "reject_mean", "duration"), _ONE_STAGE),
    "one-stage-life": (("accept_mean", "reject_mean", "duration"), _ONE_STAGE),
    "gamma-life": (("duration", "gamma", "beta"), ("units", *_CYCLES, "acceleration")),
    "burn-in": (("duration", "units"), ("least_share", "confidence", *_CYCLES)),
    OWN_PLAN: (("accept_mean", "reject_mean", "duration", "plan_table"), ("strike_cycles", "acceleration")),
}


class Carried(NamedTuple):
    """What a unit brings from an earlier test. With a failure, `amount` is what it had run by then."""

    unit: str
    amount: Decimal
    failure: str = ""


@dataclass(frozen=True)
class Terms:
    exposure: ExposureUnit | None = None
    least_cycle_minutes: Decimal | None = None
    duration: Decimal | None = None
    life_years: Decimal | None = None
    yearly_use: Decimal | None = None
    shortened_to: Decimal | None = None
    reliability: Decimal | None = None
    gamma: Decimal | None = None
    accept_mean: Decimal | None = None
    reject_mean: Decimal | None = None
    specified_mean: Decimal | None = None
    alpha: Decimal | None = None
    beta: Decimal | None = None
    units: int | None = None
    least_share: Decimal | None = None
    confidence: Decimal | None = None
    plan_table: tuple[PlanTableRow, ...] = ()
    carried_from: str | None = None
    carried: tuple[Carried, ...] = ()


class TermError(BadValueError):
    """Settings that are each valid, but do not fit together. `setting` is the one to mend."""

    def __init__(self, setting: str, key: str, /, **values: object) -> None:
        super().__init__(key, **values)
        self.setting = setting


def stated(value: Decimal | None) -> Fraction:
    """A setting that the plan requires."""
    assert value is not None
    return Fraction(value)

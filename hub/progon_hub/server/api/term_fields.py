"""The settings of the plans that are not GOST 21317's, as the API takes them. `parse_settings` checks them."""

from typing import Annotated

from pydantic import Field

from progon_hub.reliability.cyclograms.model import Strict
from progon_hub.reliability.rules.terms import ExposureUnit

Term = Annotated[
    float | None, Field(strict=True, description="See docs/lab/campaign-rules.md for the plans that take it.")
]


class CarriedUnit(Strict):
    unit: str
    amount: float = Field(strict=True)
    failure: str = ""


class PlanLine(Strict):
    failures: int = Field(strict=True)
    reject: Term = None
    accept: Term = None


class TermFields(Strict):
    exposure: ExposureUnit | None = None
    least_cycle_minutes: Term = None
    duration: Term = None
    life_years: Term = None
    yearly_use: Term = None
    shortened_to: Term = None
    reliability: Term = None
    gamma: Term = None
    accept_mean: Term = None
    reject_mean: Term = None
    specified_mean: Term = None
    alpha: Term = None
    beta: Term = None
    units: Term = None
    least_share: Term = None
    confidence: Term = None
    plan_table: list[PlanLine] | None = Field(None, description="In multiples of accept_mean.")
    carried_from: str | None = Field(None, description="A signed and finished campaign's id; the hub fills `carried`.")
    carried: list[CarriedUnit] | None = Field(None, description="Only for an earlier test that is not on this hub.")

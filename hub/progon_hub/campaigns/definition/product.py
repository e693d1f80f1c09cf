"""What GOST 21317-87 prescribes for a kind of product at a stage of its life."""

from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from progon_hub.problems import BadValueError, clean_text
from progon_hub.reliability.cyclograms.model import Strict

Kind = Literal["tv", "receiver", "audio", "tape-recorder", "video-recorder"]
Stage = Literal["prototype", "pilot", "serial"]
Text = Annotated[str, AfterValidator(clean_text)]

# §1.10
MOST_DRAWN_IN_A_DAY = 5
USUAL_CYCLOGRAMS: dict[Kind, str] = {
    "tv": "tv",
    "receiver": "radio",
    "audio": "audio",
    "tape-recorder": "tape-recorder-50",
    "video-recorder": "video-recorder",
}


class Parameter(Strict):
    """Measured before and after the run (§2.12.4, §2.12.12)."""

    name: Annotated[Text, Field(min_length=1, max_length=100)]
    unit: Annotated[Text, Field(max_length=20)] = ""
    low: float | None = Field(default=None, strict=True)
    high: float | None = Field(default=None, strict=True)

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if not self.name or (self.low is None and self.high is None) or not self.allows(self._an_end):
            raise BadValueError("parameter")
        return self

    @property
    def _an_end(self) -> float:
        return self.low if self.low is not None else self.high or 0

    def allows(self, value: float) -> bool:
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)


def run_hours(kind: Kind, stage: Stage, mtbf_hours: Fraction) -> int:
    """§2.5"""
    if kind in ("tape-recorder", "video-recorder"):
        return 500
    if kind == "tv" and stage == "serial":
        return 1500 if mtbf_hours <= 7500 else 2250
    return 750


def allows_plan(kind: Kind, stage: Stage, plan_kind: str) -> bool:
    """§2.12.1, §2.13.1, §2.15.1"""
    if plan_kind == "fifty":
        return kind in ("tv", "receiver", "audio") and stage != "prototype"
    if kind == "tv":
        return (plan_kind == "sequential") == (stage == "prototype")
    return kind != "video-recorder" or plan_kind == "fixed"


def mechanical_limit_percent(kind: Kind | None) -> int:
    """§2.10"""
    return 5 if kind == "receiver" else 10


def last_check_hours(kind: Kind | None, stage: Stage | None, unit_hours: float) -> int:
    """§2.12.12: the latest of 250 h, 500 h and every 500 h that a prototype or pilot TV has passed; 0 for none."""
    if kind != "tv" or stage not in ("prototype", "pilot") or unit_hours < 250:
        return 0
    return int(unit_hours // 500 * 500) or 250

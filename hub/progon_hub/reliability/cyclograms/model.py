"""A cyclogram and its test conditions (GOST 21317 §2.7, §2.12.9), as a lab writes them in TOML or sends them."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from progon_hub.problems import clean_text

MAX_STEPS = 64
MAX_CONTROLS = 16
MINUTE_MS = 60_000

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
Supply = Literal["off", "nominal", "minimum", "maximum"]
Product = Literal["tv", "radio", "tape-recorder", "video-recorder", "other"]
Presses = Annotated[dict[Name, Annotated[int, Field(ge=1, le=1000, strict=True)]], Field(max_length=MAX_CONTROLS)]
MAX_CONDITIONS = 200


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Step(Strict):
    supply: Supply
    minutes: float = Field(ge=0.01, le=10_000, strict=True)
    mode: Name | None = Field(default=None, description="Time is kept for each mode.")
    outputs: list[Name] = Field(default=[], max_length=16, description="The stand's outputs that are on.")
    press_at_start: Presses = {}
    press_at_end: Presses = {}

    @property
    def duration_ms(self) -> int:
        return round(self.minutes * MINUTE_MS)

    @model_validator(mode="after")
    def _a_break_does_no_work(self) -> Self:
        if self.supply == "off" and (self.mode or self.press_at_start or self.press_at_end):
            raise ValueError("a step with the supply off has no mode and no presses")
        return self


class Cyclogram(Strict):
    format: Literal[1] = 1
    name: Annotated[str, AfterValidator(clean_text)]
    product: Product = Field(description="Whose rules of GOST 21317 it must meet; other has none.")
    group: Literal["I", "II", "III", "IV"] = Field(default="I", description="The group of GOST 11478.")
    steps: list[Step] = Field(min_length=1, max_length=MAX_STEPS)

    @property
    def powered_ms(self) -> int:
        return sum(step.duration_ms for step in self.steps if step.supply != "off")

    @property
    def duty(self) -> Fraction:
        return Fraction(self.powered_ms, sum(step.duration_ms for step in self.steps))

    @model_validator(mode="after")
    def _something_is_powered(self) -> Self:
        if not self.powered_ms:
            raise ValueError("no step powers the units")
        return self


class Condition(Strict):
    quantity: Name
    low: float | None = Field(default=None, strict=True)
    high: float | None = Field(default=None, strict=True)
    supply: Supply | None = Field(default=None, description="Only in steps at this supply.")
    mode: Name | None = Field(default=None, description="Only in steps in this mode.")
    output: Name | None = Field(default=None, description="Only in steps with this output on.")

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError("give low, high or both")
        if self.low is not None and self.high is not None and self.low > self.high:
            raise ValueError("low is above high")
        return self

    def is_broken_by(self, lowest_micro: int, highest_micro: int) -> bool:
        """A value on a limit is within it."""
        too_low = self.low is not None and lowest_micro < Decimal(str(self.low)) * 10**6
        return too_low or (self.high is not None and highest_micro > Decimal(str(self.high)) * 10**6)


def in_force(
    conditions: Sequence[Condition], quantity: str, supply: str, mode: str, outputs: Collection[str]
) -> list[Condition]:
    """Of those that fit the step, the most specific: a heated step's limits replace the normal ones."""
    fitting = [
        (sum(selector is not None for selector in (c.supply, c.mode, c.output)), c)
        for c in conditions
        if c.quantity == quantity and c.supply in (None, supply) and c.mode in (None, mode)
        if c.output is None or c.output in outputs
    ]
    most = max((selectors for selectors, _ in fitting), default=0)
    return [condition for selectors, condition in fitting if selectors == most]

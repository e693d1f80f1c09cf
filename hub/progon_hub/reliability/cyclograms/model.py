"""A cyclogram, as a lab writes it in TOML or sends it as JSON."""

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

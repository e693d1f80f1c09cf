"""The limits within which a measured quantity must stay (GOST 21317 §2.7, §2.12.9)."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from progon_hub.reliability.cyclograms.model import Name, Strict, Supply

MAX_CONDITIONS = 200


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

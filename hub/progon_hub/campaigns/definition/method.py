"""How a campaign's stands run its units: the cyclogram, the controls and the test conditions."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from progon_hub.campaigns.definition.product import Kind, Parameter, Stage
from progon_hub.messages import refusal
from progon_hub.problems import InputError, Problem, clean_text
from progon_hub.reliability.cyclograms.model import (
    MAX_CONDITIONS,
    MAX_CONTROLS,
    MINUTE_MS,
    Condition,
    Cyclogram,
    Name,
    Strict,
)
from progon_hub.reliability.cyclograms.presets import preset
from progon_hub.reliability.cyclograms.tolerances import departures
from progon_hub.reliability.rules.interface import DecisionRule
from progon_hub.reliability.settings import Settings

# GOST 21317 §2.13.7
STAND_QUOTA, HAND_QUOTA = 1000, 500


class Method(Strict):
    cyclogram: Cyclogram = Field(default_factory=lambda: preset("tv"))
    departure_reason: Annotated[str, AfterValidator(clean_text)] = Field(
        default="", description="Why a cyclogram outside the standard's tolerances is used. Without it, one is refused."
    )
    controls: list[Name] = Field(default=[], max_length=MAX_CONTROLS, description="Worked by the stands.")
    hand_controls: list[Name] = Field(default=[], max_length=64, description="Worked by people.")
    actuation: Literal["cycle-ends", "continuous"] = "cycle-ends"
    conditions: list[Condition] = Field(default=[], max_length=MAX_CONDITIONS)
    resume_after_power_cut: bool = False
    product: Kind | None = Field(default=None, description="With it, the run starts only after the mechanical stage.")
    stage: Stage | None = None
    parameters: list[Parameter] = Field(default=[], max_length=50, description="Measured before and after the run.")

    @property
    def quotas(self) -> dict[str, int]:
        return dict.fromkeys(self.controls, STAND_QUOTA) | dict.fromkeys(self.hand_controls, HAND_QUOTA)

    def check(self, settings: Settings) -> None:
        is_bound = settings.rule.has_standard_cyclograms and not self.departure_reason
        problems = departures(self.cyclogram) if is_bound else []
        problems = [Problem("cyclogram", f"{cause} ({clause})") for clause, cause in problems]
        if problems:
            problems.append(Problem("departure_reason", refusal("departure")))
        problems += self._unfit_for(settings.rule)
        names = [*self.controls, *self.hand_controls, *(parameter.name for parameter in self.parameters)]
        if twice := sorted({name for name in names if names.count(name) > 1}):
            problems.append(Problem("controls", refusal("named-twice", names=", ".join(twice))))
        steps = self.cyclogram.steps
        for index, c in enumerate(self.conditions):
            if not any(
                c.supply in (None, s.supply) and c.mode in (None, s.mode) and c.output in (None, *s.outputs)
                for s in steps
            ):
                problems.append(
                    Problem(f"conditions.{index}", "no step of the cyclogram has its supply, mode and output")
                )
        if problems:
            raise InputError(problems)

    def _unfit_for(self, rule: DecisionRule) -> Iterator[Problem]:
        for key in ("product", "stage"):
            if getattr(self, key) and not rule.has_mechanical_stage:
                yield Problem(key, refusal("only-21317", plan=rule.name))
        least, powered = Fraction(rule.least_cycle_minutes or 0), Fraction(self.cyclogram.powered_ms, MINUTE_MS)
        if powered <= least:
            yield Problem("cyclogram", refusal("cycle-too-short", powered=powered, least=least))

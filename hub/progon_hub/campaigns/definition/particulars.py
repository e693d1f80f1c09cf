"""What the forms of GOST 21317 ask about a campaign beyond its runs and failures. None of it bears on the verdict."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from progon_hub.campaigns.definition.product import Text
from progon_hub.campaigns.definition.typed_values import Amount, Day, Entry, Label, Number, Numbers, Positive, Prose
from progon_hub.campaigns.records import Cause
from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability.gost21317.measurement_error import FACTORS

# Of particulars.toml.
FORMAT = 1
ComponentKind = Literal["component", "unified-assembly", "other-assembly"]
EarlyStage = Literal["transport", "vibration", "inspection"]


class Instrument(Entry):
    """App. 10, form 1"""

    name: Label
    type: Text = ""
    serial: Text = ""
    inventory: Text = ""
    note: Text = ""


class Component(Entry):
    """App. 10, form 3. A failure belongs to it if its failed part has this name."""

    name: Label
    maker: Text = ""
    per_unit: Annotated[int, Field(ge=1, le=10**6)] | None = None
    kind: ComponentKind = "component"


class UnitOrigin(Entry):
    """App. 9, form 1"""

    unit: Label
    made_on: Day | None = None
    acceptance: Text = ""


class EarlyFailure(Entry):
    """Found before the powered run, and so outside the MTBF test."""

    unit: Label
    stage: EarlyStage
    symptom: Text = ""
    cause: Cause | None = None
    part: Text = ""
    position: Text = ""


class ErrorStudy(Entry):
    """App. 8: repeated readings of one parameter by the method that the test uses."""

    parameter: Label
    unit: Text = ""
    readings: Numbers
    correction: Number = 0
    systematic: Numbers = Field(default=[], description="The bound of each systematic error that remains.")
    confidence: Number = 0.95

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        if len(self.readings) < 2 or min(self.systematic, default=0) < 0 or self.confidence not in FACTORS:
            raise BadValueError("error-study")
        return self


class InducedFault(Entry):
    """§5.2: put into a unit on purpose, to time its repair."""

    fault: Label
    unit: Text = ""
    day: Day | None = None
    find_minutes: Amount = 0
    fix_minutes: Amount = 0
    check_minutes: Amount = 0
    waiting_minutes: Amount = 0
    work: Text = ""

    @model_validator(mode="after")
    def _took_time(self) -> Self:
        if not (self.find_minutes or self.fix_minutes or self.check_minutes):
            raise BadValueError("no-repair-time")
        return self


class Particulars(Entry):
    product_name: Text = ""
    model: Text = ""
    product_group: Text = ""
    complexity_group: Annotated[int, Field(ge=0, le=3)] | None = None
    stationary: bool | None = None
    manufacturer: Text = ""
    specification: Text = ""
    made_from: Day | None = None
    made_to: Day | None = None
    first_year: bool | None = Field(default=None, description="Of serial production.")
    mttr_hours: Positive | None = Field(default=None, description="The specified mean time to repair.")
    place: Text = ""
    participants: Text = ""
    transport: Literal["stand", "road"] | None = None
    lowest_temperature_c: Number | None = None
    highest_temperature_c: Number | None = None
    measuring_method: Text = ""
    regimes_method: Text = ""
    analysis: Prose = ""
    recommendations: Prose = ""
    instruments: list[Instrument] = Field(default=[], max_length=200)
    components: list[Component] = Field(default=[], max_length=1000)
    units: list[UnitOrigin] = Field(default=[], max_length=10_000)
    early_failures: list[EarlyFailure] = Field(default=[], max_length=1000)
    measurement_errors: list[ErrorStudy] = Field(default=[], max_length=50)
    induced_faults: list[InducedFault] = Field(default=[], max_length=1000)

    @field_validator("components")
    @classmethod
    def _each_component_once(cls, components: list[Component]) -> list[Component]:
        require_distinct(component.name.casefold() for component in components)
        return components

    @field_validator("units")
    @classmethod
    def _each_unit_once(cls, units: list[UnitOrigin]) -> list[UnitOrigin]:
        require_distinct(item.unit for item in units)
        return units

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        for first, last in (("made_from", "made_to"), ("lowest_temperature_c", "highest_temperature_c")):
            low, high = getattr(self, first), getattr(self, last)
            if low is not None and high is not None and low > high:
                raise BadValueError("backwards", first=first, last=last)
        return self

    def units_named(self) -> list[tuple[str, str]]:
        """Each with its place."""
        lists = ("units", "early_failures")
        return [(f"{key}.{at}.unit", item.unit) for key in lists for at, item in enumerate(getattr(self, key))]


def require_distinct(names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise BadValueError("given-twice", value=quoted(name))

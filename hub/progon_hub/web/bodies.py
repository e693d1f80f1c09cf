"""What the API accepts."""

from functools import partial
from typing import Annotated, Literal

from pydantic import AfterValidator, AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field

from progon_hub.problems import clean_text
from progon_hub.reliability.records import FailureClass
from progon_hub.store.limits import MAX_SERIAL_LENGTH, STAND_NAME

MAX_CHANNEL = 64
MAX_CONTROLS = 16


def _not_empty(text: str) -> str:
    if not text:
        raise ValueError("it is empty")
    return text


def _not_a_number(value: object) -> object:
    if not isinstance(value, str) or "-" not in value[1:]:
        raise ValueError("give a date and time like 2026-03-02T08:00:00+06:00")
    return value


Text = Annotated[str, AfterValidator(clean_text)]
Serial = Annotated[str, AfterValidator(partial(clean_text, limit=MAX_SERIAL_LENGTH)), AfterValidator(_not_empty)]
Name = Annotated[str, Field(pattern=f"^{STAND_NAME.pattern}$")]
Number = Annotated[float, Field(strict=True)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class NewCampaign(Body):
    id: Name | None = Field(None, description="Drawn at random if absent. Give one to make the call safe to repeat.")
    name: str
    plan: str = Field(examples=["1.1"], description="1.1 to 1.6, 2.1 to 2.5, or 50")
    mtbf_hours: Number
    run_hours: Number
    strike_cycles: Literal["all", "counted"] = "all"
    acceleration: Number = 1
    timezone: str | None = None
    controls: list[Name] = Field([], max_length=MAX_CONTROLS, description="The controls that the stands actuate.")
    resume_after_power_cut: bool = False


class Assignment(Body):
    unit: Serial
    stand: Name
    channel: int = Field(ge=1, le=MAX_CHANNEL, strict=True)


class Assignments(Body):
    assignments: list[Assignment] = Field(min_length=1)


class Removal(Body):
    unit: Serial


class Withdrawal(Body):
    reason: Annotated[Text, AfterValidator(_not_empty)]


class NewFailure(Body):
    unit: Serial
    time: Annotated[AwareDatetime, BeforeValidator(_not_a_number)]
    symptom: Annotated[Text, AfterValidator(_not_empty)]
    holds_unit: bool = Field(True, description="Switch the unit off until this failure is released.")


class NewClassification(Body):
    kind: FailureClass | None = Field(alias="class", description="null takes the class back.")
    primary: Text = ""
    group: Text = ""
    fix_document: Text = ""
    fix_test: Text = ""
    reason: Text = Field("", description="Kept in the audit log.")

"""What the API accepts."""

from datetime import date, datetime
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import Depends, Request
from pydantic import AfterValidator, BeforeValidator, Field

from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.records import Attributes, CheckStage, Choice, Repair
from progon_hub.messages import refusal
from progon_hub.problems import BadValueError, InputError, clean_text, optional_text, without_ditto
from progon_hub.reliability.cyclograms.model import Cyclogram, Name, Step, Strict
from progon_hub.reliability.cyclograms.presets import preset
from progon_hub.reliability.records import Classification, FailureClass
from progon_hub.reliability.rules.registry import later_rules
from progon_hub.reliability.settings import Settings
from progon_hub.server.api.term_fields import TermFields
from progon_hub.store.names import MAX_SERIAL_LENGTH

MAX_CHANNEL = 64
_SHIFT_MINUTES = 480.0


def _not_empty(text: str) -> str:
    if not text:
        raise BadValueError("empty")
    return text


def _not_a_number(value: object) -> object:
    if not isinstance(value, str) or "-" not in value[1:]:
        raise ValueError("give a date and time like 2026-03-02T08:00:00+06:00")
    return value


Text = Annotated[str, AfterValidator(clean_text)]
OptionalText = Annotated[str, AfterValidator(optional_text)]
Serial = Annotated[
    str,
    AfterValidator(partial(clean_text, limit=MAX_SERIAL_LENGTH)),
    AfterValidator(_not_empty),
    AfterValidator(without_ditto),
]
Time = Annotated[datetime, BeforeValidator(_not_a_number), Field(description="With no offset, in the campaign's zone.")]
Version = Annotated[int | None, Field(description="As last read. If someone has saved since, the answer is 409.")]
Number = Annotated[float, Field(strict=True)]


def _preset_by_name(value: object) -> object:
    try:
        return preset(value) if isinstance(value, str) else value
    except InputError as error:
        raise ValueError(error.problems[0].cause) from None


class MethodFields(Method):
    cyclogram: Annotated[Cyclogram, BeforeValidator(_preset_by_name, json_schema_input_type=str | Cyclogram)] = Field(
        default_factory=lambda: preset("tv"), description="A preset's name, or the lab's own. Default: tv."
    )

    def given(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.model_fields_set & Method.model_fields.keys()}


class NewCampaign(TermFields, MethodFields):
    id: Name | None = Field(None, description="Drawn at random if absent. Give one to make the call safe to repeat.")
    name: str
    plan: str = Field(examples=["1.1"], description=f"1.1 to 1.6, 2.1 to 2.5, 50, {', '.join(later_rules())}")
    mtbf_hours: Number | None = Field(None, description="Required by GOST 21317's plans, and only for them.")
    run_hours: Number | None = Field(None, description="Likewise.")
    strike_cycles: Literal["all", "counted"] = "all"
    acceleration: Number = 1
    timezone: str | None = None
    on_minutes: Number | None = Field(None, ge=0.01, le=10_000, description="For a plain cyclogram: on, then off.")
    off_minutes: Number = Field(0, ge=0, le=10_000)

    def settings(self) -> dict[str, Any]:
        apart = {"id", "on_minutes", "off_minutes", *Method.model_fields}
        return self.model_dump(exclude=apart, exclude_defaults=True)

    def method(self, settings: Settings) -> Method:
        """The default cyclogram is a television's, so a test by another standard has one of its own."""
        given = self.given()
        if "cyclogram" in given and (self.on_minutes or self.off_minutes):
            raise InputError.at("on_minutes", refusal("cyclogram-twice"))
        is_plain = self.on_minutes or self.off_minutes or not settings.rule.has_standard_cyclograms
        if "cyclogram" in given or not is_plain:
            return Method(**given)
        if not self.on_minutes and (self.off_minutes or self.exposure == "cycles"):
            raise InputError.at("on_minutes", refusal("cyclogram-needed"))
        steps = [Step(supply="nominal", minutes=self.on_minutes or _SHIFT_MINUTES)]
        steps += [Step(supply="off", minutes=max(self.off_minutes, 0.01))] if self.off_minutes else []
        name = " + ".join(f"{step.minutes:g}" for step in steps) + " min"
        return Method(**given, cyclogram=Cyclogram(name=name, product="other", steps=steps))


class Dated(Strict):
    time: Time | None = Field(
        None, description="When it happened, if it is entered late. Given again, it corrects that."
    )


class Assignment(Strict):
    unit: Serial
    stand: Name
    channel: int = Field(ge=1, le=MAX_CHANNEL, strict=True)


class Assignments(Dated):
    assignments: list[Assignment] = Field(min_length=1)
    by_hand: bool = Field(False, description="These stands have no agent; people enter their hours.")


class NewUnits(Strict):
    units: list[Serial] = Field(min_length=1)
    drawn_on: Annotated[date, BeforeValidator(_not_a_number)] | None = None
    model: Text = ""


class MechanicalFailure(Strict):
    unit: Serial
    symptom: Text = ""


class Mechanical(Strict):
    failed: list[MechanicalFailure] = Field([])
    size: int | None = Field(None, description="The sample's size as last read. If it has changed, the answer is 409.")


class Value(Strict):
    unit: Serial
    parameter: Text
    value: Number


class NewMeasurements(Strict):
    stage: CheckStage
    values: list[Value] = Field(min_length=1)


class NewStretch(Strict):
    start: Time
    end: Time


class NewHandCycle(Strict):
    stand: Name
    units: list[Serial] = Field([], description="Default: all that were on the stand, and not held, when it began.")
    stretches: list[NewStretch] = Field(min_length=1, max_length=64)


class Signing(Strict):
    digest: str = Field(description="From GET standing, so that nobody signs a verdict that they have not seen.")


class NewRepair(Repair):
    version: Version = None


class Removal(Strict):
    unit: Serial


class TakingOff(Removal, Dated):
    pass


class Withdrawal(Strict):
    reason: Annotated[Text, AfterValidator(_not_empty)]


class NewRuling(Withdrawal):
    ruling: Choice
    time: Time | None = Field(None, description="When the unit failed behind a stuck sensor; when the stand booted.")
    version: Version = None


class NewFailure(Strict):
    unit: Serial
    time: Time
    symptom: Annotated[Text, AfterValidator(_not_empty)]
    holds_unit: bool = Field(True, description="Switch the unit off until this failure is released.")


class HandActuations(Strict):
    unit: Serial
    control: Name
    time: Time
    count: int = Field(ge=0, le=100_000, strict=True)


class NewClassification(Strict):
    kind: FailureClass | None = Field(alias="class", description="null takes the class back.")
    primary: OptionalText = ""
    group: OptionalText = ""
    fix_document: OptionalText = ""
    fix_test: OptionalText = ""
    reason: Text = Field("", description="Kept in the audit log.")
    attributes: Attributes = Attributes()
    version: Version = None

    def classification(self) -> Classification:
        return Classification(self.kind, self.primary, self.group, self.fix_document, self.fix_test)


async def _raw_body(request: Request) -> bytes:
    return await request.body()


RawBody = Annotated[bytes, Depends(_raw_body)]
RAW_BODY = {
    "requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
}

"""One route for each calculation, and for those that take a live campaign. They store nothing."""

import base64
from http import HTTPStatus
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field, SkipValidation, ValidationError, create_model

from progon_hub.calc.answers import example_files
from progon_hub.calc.registry import Calculation, calculations
from progon_hub.calc.shapes import parameters, result_type
from progon_hub.calc.worker import BusyError, CrashError, Form, Job, Worker
from progon_hub.documents.campaign_calculation import CampaignCalculation
from progon_hub.documents.json_objects import NoteObject
from progon_hub.formats.rendering.output import MEDIA_TYPES, rendered
from progon_hub.formats.tables.user_file import ClockChange, DateOrder, DecimalMark, ReadOptions, UserFile
from progon_hub.messages import Wording
from progon_hub.problems import InputError, clean_text, quoted
from progon_hub.server.context import Say, TheHub, download

router = APIRouter(tags=["calculations"])
WORKER = Worker()
_MEDIA_TYPES: dict[str, str] = {
    "json": "application/json",
    "svg": "image/svg+xml",
    "html": "text/html",
    "csv": "text/csv",
    **MEDIA_TYPES,
}


class GivenFile(BaseModel):
    """Either its text or its bytes."""

    model_config = ConfigDict(extra="forbid")
    name: Annotated[str, Field(max_length=200)] = ""
    text: str | None = None
    base64: str | None = None


class CalculationView(BaseModel):
    name: str
    group: str
    title: str
    about: str
    # A body that its route accepts.
    example: dict[str, Any]


@router.get("/calc")
def list_calculations(say: Say) -> list[CalculationView]:
    return [
        CalculationView(
            name=name,
            group=item.group,
            title=say(f"calc-title.{name}"),
            about=say(f"calc-about.{name}"),
            example=item.example | {key: {"text": text} for key, text in example_files(item).items()},
        )
        for name, item in calculations().items()
    ]


async def _read_options(
    say: Say,
    encoding: Annotated[str | None, Query(max_length=40)] = None,
    date_order: DateOrder | None = None,
    clock_change: ClockChange | None = None,
    decimal: DecimalMark | None = None,
) -> ReadOptions:
    return ReadOptions(say, encoding, date_order, clock_change, decimal)


def _add_route(calculation: Calculation) -> None:
    title = calculation.name.title().replace("-", "")

    # The calculation checks the body itself, so as to complain as its command does.
    def calculate(
        body: Any, options: Annotated[ReadOptions, Depends(_read_options)], format: Form = "json"
    ) -> Response:
        try:
            content = WORKER.answer(Job(calculation.name, _given(calculation, body, options.say), options, format))
        except BusyError:
            busy = options.say("problem.calc-busy")
            raise HTTPException(HTTPStatus.TOO_MANY_REQUESTS, busy, {"Retry-After": "5"}) from None
        except CrashError:
            raise HTTPException(HTTPStatus.INTERNAL_SERVER_ERROR, options.say("problem.calc-crashed")) from None
        saved_as = {"Content-Disposition": f'attachment; filename="{calculation.name}.{format}"'}
        return Response(content, headers=None if format == "json" else saved_as, media_type=_MEDIA_TYPES[format])

    calculate.__annotations__["body"] = Annotated[_body_model(title, calculation), SkipValidation, Body()]
    other_forms: dict[str, Any] = {media: {} for form, media in _MEDIA_TYPES.items() if form != "json"}
    router.post(
        f"/calc/{calculation.name}",
        operation_id=f"calculate_{calculation.function.__name__}",
        summary=Wording()(f"calc-title.{calculation.name}"),
        description=Wording()(f"calc-about.{calculation.name}"),
        responses={200: {"model": _answer_model(title, calculation), "content": other_forms}},
    )(calculate)


def _body_model(title: str, calculation: Calculation) -> type[BaseModel]:
    members: dict[str, Any] = {}
    for name, shape in parameters(calculation.function).items():
        default = ... if shape.is_required else None if shape.file else shape.default
        annotation = (GivenFile if shape.is_required else GivenFile | None) if shape.file else shape.annotation
        members[name] = annotation, Field(default, description=shape.label(calculation.name, Wording()))
    return create_model(f"{title}Inputs", __config__=ConfigDict(extra="forbid"), **members)


def _answer_model(title: str, calculation: Calculation) -> type[BaseModel]:
    members: dict[str, Any] = {
        name: (field.annotation, ...)
        for name, field in result_type(calculation.function).model_fields.items()
        if name != "sources" and not field.exclude
    }
    members |= {"unit_of": (dict[str, str], ...), "clauses": (list[str], ...), "notes": (list[NoteObject], ...)}
    return create_model(f"{title}Answer", **members)


def _given(calculation: Calculation, body: object, say: Wording) -> dict[str, Any]:
    if not isinstance(body, dict):
        raise InputError.at("body", say("problem.calc-not-object"))
    shapes = parameters(calculation.function)
    if unknown := sorted(body.keys() - shapes.keys()):
        raise InputError.at(quoted(unknown[0])[1:-1], say("problem.unknown-key", keys=", ".join(shapes)))
    return {
        name: _file(name, value, say) if shapes[name].file and value is not None else value
        for name, value in body.items()
    }


def _file(parameter: str, value: object, say: Wording) -> UserFile:
    """Always bytes: a request never names a file on the hub's disk."""
    try:
        file = GivenFile.model_validate(value)
        name = clean_text(file.name) or parameter
        if file.text is not None and file.base64 is None:
            # The mark outranks an `encoding` that is meant for another file of the request.
            return UserFile(name, file.text.removeprefix("\ufeff").encode("utf-8-sig"))
        if file.base64 is not None and file.text is None:
            return UserFile(name, base64.b64decode(file.base64, validate=True))
    except (ValidationError, ValueError):
        pass
    raise InputError.at(parameter, say("problem.calc-not-file"))


for _calculation in calculations().values():
    _add_route(_calculation)


_CampaignForm = Literal["json", "pdf", "docx", "xlsx"]
_ANSWERS: dict[int | str, dict[str, Any]] = {200: {"content": {media: {} for media in MEDIA_TYPES.values()}}}


@router.get("/campaigns/{campaign}/burn-in", responses=_ANSWERS)
def read_burn_in(
    campaign: str,
    hub: TheHub,
    say: Say,
    hours: float | None = None,
    confidence: float = 0.9,
    format: _CampaignForm = "json",
) -> Response:
    """What POST /calc/campaign-burn-in gives for the campaign's export."""
    given = {"hours": hours, "confidence": confidence}
    return _answer(
        CampaignCalculation("campaign-burn-in", hub.sample(campaign).evidence, given, say), "burn-in", format
    )


@router.get("/campaigns/{campaign}/story", responses=_ANSWERS)
def read_story(
    campaign: str,
    hub: TheHub,
    say: Say,
    predicted_hours: float | None = None,
    predicted_factor: float | None = None,
    field_units: int | None = None,
    field_failures: int | None = None,
    field_hours: float | None = None,
    confidence: float = 0.9,
    format: _CampaignForm = "json",
) -> Response:
    """What POST /calc/story gives with this campaign as the test."""
    given = {"predicted_hours": predicted_hours, "predicted_factor": predicted_factor, "confidence": confidence}
    given |= {"field_units": field_units, "field_failures": field_failures, "field_hours": field_hours}
    return _answer(CampaignCalculation("story", hub.sample(campaign).verdict(), given, say), "story", format)


def _answer(done: CampaignCalculation, name: str, form: _CampaignForm) -> Response:
    if form == "json":
        return JSONResponse(done.as_json())
    return download(rendered(done.document(), form), f"{name}.{form}")

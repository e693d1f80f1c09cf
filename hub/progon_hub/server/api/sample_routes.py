"""Before the run: the plan, the sample, the mechanical stage; and measurements at any stage."""

from fractions import Fraction
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from progon_hub.campaigns.commands import measurement_commands, sample_commands
from progon_hub.campaigns.definition.planning import PlanOptions, compare_plans
from progon_hub.campaigns.definition.product import Kind, Stage
from progon_hub.campaigns.records import CheckStage, Registration
from progon_hub.campaigns.views.due_measurements import Due
from progon_hub.campaigns.views.standing import standing
from progon_hub.documents.json_objects import NoteObject, note_objects
from progon_hub.formats.tables.unit_list import read_unit_list
from progon_hub.formats.tables.user_file import DateOrder, ReadOptions, UserFile
from progon_hub.server.api import bodies
from progon_hub.server.context import Say, TheHub, shown
from progon_hub.store.names import MAX_SERIAL_LENGTH

router = APIRouter(tags=["sample"])


class RegisteredUnit(BaseModel):
    unit: str
    drawn_on: str
    model: str
    stand: str | None
    channel: int | None


class MechanicalView(BaseModel):
    time: str
    units: int
    failed: dict[str, str]
    limit_percent: int
    passed: bool


class SampleView(BaseModel):
    prescribed_units: int
    units: list[RegisteredUnit]
    remarks: list[NoteObject]
    mechanical: list[MechanicalView]
    before_start: list[NoteObject]


class MeasurementView(BaseModel):
    unit: str
    parameter: str
    stage: CheckStage
    value: float
    within_limits: bool
    time: str
    unit_hours: float
    failure: str | None


class Measurements(BaseModel):
    made: list[MeasurementView]
    due: list[Due]


@router.get("/plans")
def list_plans(product: Kind, stage: Stage, mtbf_hours: Annotated[float, Query(ge=1, le=10**7)]) -> PlanOptions:
    """The run length of §2.5, and every plan with its sample, calendar time, true risks and operating curve."""
    return compare_plans(product, stage, Fraction(str(mtbf_hours)))


@router.get("/campaigns/{campaign}/sample")
def read_sample(campaign: str, hub: TheHub, say: Say) -> SampleView:
    found = hub.campaign(campaign)
    units = [
        RegisteredUnit(unit=unit, **given._asdict(), stand=seat and seat.stand, channel=seat and seat.channel)
        for unit, given in sorted(found.units.items())
        for seat in [found.seats.get(unit)]
    ]
    stages = [
        MechanicalView(
            time=shown(found, s.at_ms),
            units=len(s.units),
            failed=s.failed,
            limit_percent=s.limit_percent,
            passed=s.passed,
        )
        for s in found.mechanical
    ]
    return SampleView(
        prescribed_units=found.settings.prescribed_units,
        units=units,
        remarks=note_objects(sample_commands.sampling_remarks(found), say),
        mechanical=stages,
        before_start=note_objects(found.before_start(), say),
    )


@router.post("/campaigns/{campaign}/sample")
def register_units(campaign: str, body: bodies.NewUnits, hub: TheHub, say: Say) -> SampleView:
    """All or none. In serial production at most five may be drawn on one day (§1.10)."""
    given = Registration(str(body.drawn_on or ""), body.model)
    sample_commands.register(hub, campaign, [(unit, given) for unit in body.units])
    return read_sample(campaign, hub, say)


@router.post("/campaigns/{campaign}/sample/upload", openapi_extra=bodies.RAW_BODY)
def upload_units(
    campaign: str, content: bodies.RawBody, hub: TheHub, say: Say, date_order: DateOrder | None = None
) -> SampleView:
    """The body is a CSV or XLSX file with a column of serials, and optionally the day of drawing and the model."""
    hub.campaign(campaign)
    rows = read_unit_list(
        UserFile(say("place.file"), content), ReadOptions(say, date_order=date_order), MAX_SERIAL_LENGTH
    )
    sample_commands.register(hub, campaign, [(unit, Registration(*rest)) for unit, *rest in rows])
    return read_sample(campaign, hub, say)


@router.post("/campaigns/{campaign}/sample/removals")
def unregister_unit(campaign: str, body: bodies.Removal, hub: TheHub, say: Say) -> SampleView:
    """For a mistyped serial, before the unit has run."""
    sample_commands.unregister(hub, campaign, body.unit)
    return read_sample(campaign, hub, say)


@router.post("/campaigns/{campaign}/mechanical")
def record_mechanical_stage(campaign: str, body: bodies.Mechanical, hub: TheHub, say: Say) -> SampleView:
    """The whole sample has had its shocks (§2.10). A campaign that names its product cannot start until one passes."""
    sample_commands.record_mechanical_stage(hub, campaign, {item.unit: item.symptom for item in body.failed}, body.size)
    return read_sample(campaign, hub, say)


@router.get("/campaigns/{campaign}/measurements")
def list_measurements(campaign: str, hub: TheHub) -> Measurements:
    with hub.reading(campaign) as (connection, found):
        due = standing(connection, hub.cache.sample(connection, found), hub.now_ms()).due
    return Measurements(
        made=[MeasurementView(**m._asdict(), time=shown(found, m.time_ms)) for m in found.measurements], due=due
    )


@router.post("/campaigns/{campaign}/measurements")
def enter_measurements(campaign: str, body: bodies.NewMeasurements, hub: TheHub) -> Measurements:
    """A value out of limits during or after the run is a failure, dated at the start of the unit's last cycle."""
    measurement_commands.measure(hub, campaign, body.stage, [(v.unit, v.parameter, v.value) for v in body.values])
    return list_measurements(campaign, hub)

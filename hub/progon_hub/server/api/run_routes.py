"""How the units are run: cyclograms, actuations and test conditions."""

import heapq
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from progon_hub.campaigns.commands import hours_commands, run_commands
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.views.readings import load_readings
from progon_hub.campaigns.views.workload import Workload, workloads
from progon_hub.documents.run_status import ConditionsView, ReadingView, conditions_view, reading_view
from progon_hub.formats.tables.cyclogram_toml import read_cyclogram
from progon_hub.formats.tables.user_file import UserFile
from progon_hub.reliability.cyclograms.model import Cyclogram
from progon_hub.reliability.cyclograms.presets import presets
from progon_hub.reliability.cyclograms.tolerances import departures
from progon_hub.server.api import bodies
from progon_hub.server.context import Say, TheHub, instant_ms

router = APIRouter(tags=["run"])


class Departure(BaseModel):
    clause: str
    cause: str


@router.get("/cyclograms")
def list_presets() -> list[Cyclogram]:
    return list(presets().values())


@router.post("/cyclograms/check")
def check_cyclogram(body: Cyclogram) -> list[Departure]:
    """Empty if it is within the standard's tolerances."""
    return [Departure(clause=clause, cause=cause) for clause, cause in departures(body)]


@router.get("/campaigns/{campaign}/method")
def read_method(campaign: str, hub: TheHub) -> Method:
    return hub.campaign(campaign).method


@router.patch("/campaigns/{campaign}/method")
def change_method(campaign: str, body: bodies.MethodFields, hub: TheHub) -> Method:
    """Replaces the keys that it is given. Stands take up new steps at their next cycle."""
    run_commands.change_method(hub, campaign, body.given())
    return hub.campaign(campaign).method


@router.post("/campaigns/{campaign}/cyclogram/upload", openapi_extra=bodies.RAW_BODY)
def upload_cyclogram(campaign: str, content: bodies.RawBody, hub: TheHub, say: Say) -> Method:
    """The body is a cyclogram's TOML file. `why` is the reason for a departure from the standard, if it has one."""
    own = read_cyclogram(UserFile(say("place.file"), content))
    run_commands.change_method(
        hub, campaign, {"cyclogram": own, "departure_reason": hub.reason if departures(own) else ""}
    )
    return hub.campaign(campaign).method


@router.get("/campaigns/{campaign}/units")
def list_units(campaign: str, hub: TheHub) -> list[Workload]:
    with hub.reading(campaign) as (connection, found):
        return workloads(connection, hub.cache.sample(connection, found))


@router.post("/campaigns/{campaign}/actuations")
def enter_actuations(campaign: str, body: bodies.HandActuations, hub: TheHub) -> Workload:
    """Made by hand. A second entry with the same unit, control and time corrects the first."""
    hours_commands.enter_actuations(
        hub, campaign, body.unit, body.control, instant_ms(hub.campaign(campaign), body.time), body.count
    )
    return next(unit for unit in list_units(campaign, hub) if unit.unit == body.unit)


@router.get("/campaigns/{campaign}/readings")
def list_readings(
    campaign: str, hub: TheHub, quantity: str | None = None, limit: Annotated[int, Query(ge=1, le=100_000)] = 1000
) -> list[ReadingView]:
    """Newest first. Each has the lowest and highest value since the one before."""
    with hub.reading(campaign) as (connection, found):
        newest = heapq.nlargest(limit, load_readings(connection, found, quantity), lambda reading: reading.time_ms)
    return [reading_view(reading, found.settings.zone) for reading in newest]


@router.get("/campaigns/{campaign}/excursions")
def list_excursions(campaign: str, hub: TheHub) -> ConditionsView:
    """When readings were out of tolerance, and which quantities have limits but no reading."""
    with hub.reading(campaign) as (connection, found):
        return conditions_view(connection, found)

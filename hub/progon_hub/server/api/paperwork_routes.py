"""What the lab enters for its documents: a campaign's particulars, and its own letterhead and numbering."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from progon_hub.campaigns.commands import paperwork_commands
from progon_hub.campaigns.definition.lab import Lab, load_lab
from progon_hub.campaigns.definition.particulars import Particulars
from progon_hub.server.api import bodies
from progon_hub.server.api.context import TheHub

router = APIRouter(tags=["documents"])


class VersionedParticulars(Particulars):
    version: bodies.Version = None


class LabSettings(Lab):
    next_count: Annotated[int, Field(ge=1, le=10**9, strict=True)] | None = Field(
        default=None, description="The count in the next number. Without it, the numbering goes on as it was."
    )


@router.get("/campaigns/{campaign}/particulars")
def read_particulars(campaign: str, hub: TheHub) -> VersionedParticulars:
    with hub.reading(campaign) as (connection, _):
        particulars, editors = paperwork_commands.load_paperwork(connection, campaign)
    return VersionedParticulars(**dict(particulars), version=len(editors))


@router.put("/campaigns/{campaign}/particulars")
def enter_particulars(campaign: str, body: VersionedParticulars, hub: TheHub) -> VersionedParticulars:
    """Replaces them whole. They bear on no verdict, and change no protocol that is already signed."""
    paperwork_commands.enter_particulars(hub.desk, campaign, body, body.version)
    return read_particulars(campaign, hub)


@router.get("/lab")
def read_lab(hub: TheHub) -> LabSettings:
    with hub.database.reading() as connection:
        lab = load_lab(connection)
        count = paperwork_commands.next_count(connection, lab, paperwork_commands.year_at(hub.now_ms()))
    return LabSettings.model_construct(**dict(lab), next_count=count)


@router.put("/lab")
def change_lab(body: LabSettings, hub: TheHub) -> LabSettings:
    """Replaces the settings whole. A number that a protocol has is never changed, and never given again."""
    lab = Lab(**body.model_dump(exclude={"next_count"}))
    with hub.database.writing() as connection:
        paperwork_commands.save_lab(connection, hub.now_ms(), hub.actor, hub.reason, lab, body.next_count)
    return read_lab(hub)

"""The documents of GOST 21317, and what the lab enters for them: particulars, letterhead and numbering."""

import threading
from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse
from pydantic import Field

from progon_hub.campaigns.actions import EnterParticulars
from progon_hub.campaigns.commands import paperwork_commands
from progon_hub.campaigns.definition.lab import Lab, load_lab
from progon_hub.campaigns.definition.particulars import Particulars
from progon_hub.campaigns.state import Campaign
from progon_hub.documents import issuing
from progon_hub.documents.forms.journal import blank_journal
from progon_hub.formats.rendering.output import MEDIA_TYPES, Format, rendered
from progon_hub.messages import refusal
from progon_hub.server.api import bodies
from progon_hub.server.context import Say, TheHub, as_file, download, unless_busy

router = APIRouter(tags=["documents"])
MOST_AT_ONCE = 4
_making = threading.Semaphore(MOST_AT_ONCE)
_A_FILE = as_file(*MEDIA_TYPES.values())
_BUSY = refusal("documents-busy", limit=MOST_AT_ONCE)
InFormat = Annotated[Format, Query(alias="format")]


@router.get("/campaigns/{campaign}/documents/{kind}", **_A_FILE)
def read_document(campaign: str, kind: issuing.CampaignKind, hub: TheHub, say: Say, form: InFormat = "pdf") -> Response:
    """While a signature is in force, the protocol is the stored one. Everything else is a draft, made now."""
    with unless_busy(_making, "document", _BUSY), hub.reading(campaign) as (connection, found):
        issued = issuing.live_document(kind, connection, hub.cache.sample(connection, found), hub.now_ms(), say, form)
    state = f"signed-{issued.revision}" if issued.revision else "draft"
    return download(issued.content, f"{found.id}-{state}-{kind}.{say.language}.{form}")


@router.get("/documents/half-year", **_A_FILE)
def read_half_year_report(
    hub: TheHub,
    say: Say,
    period: Annotated[str | None, Query(examples=["2026-H1"])] = None,
    form: InFormat = "pdf",
) -> Response:
    """Across the hub's campaigns. With no period, the half-year of the latest decision."""
    asked = issuing.parse_period(period, "period", say)
    with unless_busy(_making, "document", _BUSY), hub.database.reading() as connection:
        issued = issuing.live_half_year(connection, hub.now_ms(), asked, say, form)
    return download(issued.content, f"half-year-{issued.period}.{say.language}.{form}")


@router.get("/documents/blank-journal", **_A_FILE)
def read_blank_journal(hub: TheHub, say: Say, form: InFormat = "pdf") -> Response:
    with unless_busy(_making, "document", _BUSY):
        return download(rendered(blank_journal(read_lab(hub), say), form), f"blank-journal.{say.language}.{form}")


class VersionedParticulars(Particulars):
    version: bodies.Version = None


class LabSettings(Lab):
    next_count: Annotated[int, Field(ge=1, le=10**9, strict=True)] | None = Field(
        default=None, description="The count in the next number. Without it, the numbering goes on as it was."
    )


def particulars_of(campaign: Campaign) -> VersionedParticulars:
    version = campaign.version("", EnterParticulars.kind)
    return VersionedParticulars.model_construct(**dict(campaign.paperwork()[0]), version=version)


@router.get("/campaigns/{campaign}/particulars", response_model=VersionedParticulars)
def read_particulars(campaign: str, hub: TheHub) -> Response:
    # Past FastAPI's check of the answer, which would put stored values through today's validators.
    return JSONResponse(particulars_of(hub.campaign(campaign)).model_dump(mode="json"))


@router.put("/campaigns/{campaign}/particulars")
def enter_particulars(campaign: str, body: VersionedParticulars, hub: TheHub) -> VersionedParticulars:
    """Replaces them whole. They bear on no verdict, and change no protocol that is already signed."""
    paperwork_commands.enter_particulars(hub, campaign, body, body.version)
    return particulars_of(hub.campaign(campaign))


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

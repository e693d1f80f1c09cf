"""A campaign's documents and particulars, and the lab's own."""

from datetime import UTC
from typing import get_args

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from progon_hub.campaigns.commands import paperwork_commands
from progon_hub.campaigns.definition.particulars import ComponentKind, EarlyStage
from progon_hub.campaigns.records import Cause
from progon_hub.documents import issuing
from progon_hub.documents.forms.half_year_models import HalfYear
from progon_hub.reliability.records import to_datetime
from progon_hub.server.api import document_routes
from progon_hub.server.console.campaign_pages import Of
from progon_hub.server.context import TheHub
from progon_hub.server.rendering import Render

router = APIRouter()
MOST_YEARS_LISTED = 10


@router.get("/campaigns/{campaign}/documents")
def campaign_documents(page: Of) -> HTMLResponse:
    with page.hub.reading(page.id) as (connection, found):
        revision = issuing.signed_revision(connection, page.hub.cache.sample(connection, found))
        number, kept = found.paperwork()[1], [signature.files for signature in found.signatures]
    given = document_routes.particulars_of(page.campaign)
    origins = {unit: {"unit": unit} for unit in sorted(found.units)} | {item.unit: dict(item) for item in given.units}
    return page(
        "documents",
        kinds=[kind for kind in issuing.MAKERS if kind != "programme" or kind in found.settings.rule.standard_forms],
        revision=revision,
        earlier=[at for at, files in enumerate(kept, 1) if at != revision and "protocol.en.pdf" in files],
        number_given=number,
        given=given,
        origins=list(origins.values()),
        choices={"kind": get_args(ComponentKind), "stage": get_args(EarlyStage), "cause": get_args(Cause)},
    )


@router.get("/documents")
def lab_documents(hub: TheHub, page: Render) -> HTMLResponse:
    with hub.database.reading() as connection:
        starts = [campaign.started_ms for campaign in hub.cache.snapshot(connection).campaigns.values()]
    now = HalfYear.of(to_datetime(hub.now_ms() * 1000, UTC))
    first = max(
        paperwork_commands.year_at(min(filter(None, starts), default=hub.now_ms())), now.year - MOST_YEARS_LISTED
    )
    periods = [HalfYear(year, half) for year in range(now.year, first - 1, -1) for half in (2, 1)]
    lab = document_routes.read_lab(hub)
    upcoming = lab.number(lab.next_count or 1, now.year)
    return page("lab", periods=[period for period in periods if period <= now], lab=lab, upcoming=upcoming)

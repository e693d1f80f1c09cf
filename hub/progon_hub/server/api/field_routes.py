"""GOST 27.505 and the product's story, live from a campaign."""

from typing import Any, Literal

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse

from progon_hub.documents.campaign_calculation import CampaignCalculation
from progon_hub.formats.rendering.output import MEDIA_TYPES, rendered
from progon_hub.server.api.context import Say, TheHub

Form = Literal["json", "pdf", "docx", "xlsx"]
_ANSWERS: dict[int | str, dict[str, Any]] = {200: {"content": {media: {} for media in MEDIA_TYPES.values()}}}
router = APIRouter(prefix="/campaigns/{campaign}", tags=["calculations"])


@router.get("/burn-in", responses=_ANSWERS)
def read_burn_in(
    campaign: str, hub: TheHub, say: Say, hours: float | None = None, confidence: float = 0.9, format: Form = "json"
) -> Response:
    """What POST /calc/campaign-burn-in gives for the campaign's export."""
    given = {"hours": hours, "confidence": confidence}
    return _answer(
        CampaignCalculation("campaign-burn-in", hub.sample(campaign).evidence, given, say), "burn-in", format
    )


@router.get("/story", responses=_ANSWERS)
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
    format: Form = "json",
) -> Response:
    """What POST /calc/story gives with this campaign as the test."""
    given = {"predicted_hours": predicted_hours, "predicted_factor": predicted_factor, "confidence": confidence}
    given |= {"field_units": field_units, "field_failures": field_failures, "field_hours": field_hours}
    return _answer(CampaignCalculation("story", hub.sample(campaign).verdict(), given, say), "story", format)


def _answer(done: CampaignCalculation, name: str, form: Form) -> Response:
    if form == "json":
        return JSONResponse(done.as_json())
    saved_as = {"Content-Disposition": f'attachment; filename="{name}.{form}"'}
    return Response(rendered(done.document(), form), headers=saved_as, media_type=MEDIA_TYPES[form])

"""A campaign's burn-in share and its product's story. Their forms only reload the page."""

from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from progon_hub.calc.registry import calculations
from progon_hub.calc.shapes import parameters
from progon_hub.documents.campaign_calculation import CampaignCalculation
from progon_hub.formats.rendering.html import html_of
from progon_hub.problems import InputError
from progon_hub.reliability.records import Evidence
from progon_hub.reliability.verdict import Verdict
from progon_hub.server.console.campaign_pages import Of

router = APIRouter(prefix="/campaigns/{campaign}")


@router.get("/burn-in")
def burn_in(page: Of, request: Request) -> HTMLResponse:
    return _shown(page, request, "burn-in", "campaign-burn-in", page.hub.sample(page.id).evidence, "hours")


@router.get("/story")
def story(page: Of, request: Request) -> HTMLResponse:
    asked = "predicted_hours predicted_factor field_units field_failures field_hours"
    return _shown(page, request, "story", "story", page.hub.sample(page.id).verdict(), asked)


def _shown(page: Of, request: Request, tab: str, name: str, campaign: Evidence | Verdict, asked: str) -> HTMLResponse:
    shapes, say = parameters(calculations()[name].function), page.say
    typed = {key: request.query_params.get(key, "").strip() for key in asked.split()}
    typed["confidence"] = request.query_params.get("confidence", "").strip() or say.number(0.9)
    labels = {key: shapes[key].label(name, say) for key in typed}
    values = {"tab": tab, "name": name, "typed": typed, "labels": labels, "result": "", "problems": [], "query": ""}
    try:
        done = CampaignCalculation(name, campaign, {key: text or None for key, text in typed.items()}, say)
    except InputError as error:
        problems = [f"{labels[place]}: {cause}" if place in labels else cause for place, cause in error.problems]
        return page("campaign_calculation", **values | {"problems": problems})
    query = urlencode({**done.inputs, "lang": say.language})
    return page("campaign_calculation", **values | {"result": html_of(done.blocks(), say.language), "query": query})

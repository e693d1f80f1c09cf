"""The calculations' index and forms, and those that take a campaign, whose forms only reload the page."""

from contextlib import suppress
from itertools import groupby
from urllib.parse import urlencode

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse

from progon_hub.calc.answers import example_files
from progon_hub.calc.frame import TableResult
from progon_hub.calc.registry import calculations
from progon_hub.calc.shapes import Shape, parameters, result_type
from progon_hub.calc.value_text import text_of, value_of
from progon_hub.documents.campaign_calculation import CampaignCalculation
from progon_hub.formats.rendering.html import html_of
from progon_hub.formats.tables.user_file import ReadOptions
from progon_hub.messages import Language
from progon_hub.problems import BadValueError, InputError
from progon_hub.reliability.verdict import Evidence, Verdict
from progon_hub.server.console.campaign_pages import Of
from progon_hub.server.rendering import Render

router = APIRouter()


@router.get("/calc")
def calculation_index(page: Render) -> HTMLResponse:
    groups = groupby(calculations().values(), lambda item: item.group)
    return page("calculations", groups=[(group, [item.name for item in items]) for group, items in groups])


@router.get("/calc/{name}")
def calculation_form(name: str, page: Render) -> HTMLResponse:
    if name not in calculations():
        raise HTTPException(404)
    calculation = calculations()[name]
    shapes = list(parameters(calculation.function).values())
    texts = {s.name: _as_typed(s, calculation.example.get(s.name, s.default), page.say.language) for s in shapes}
    texts |= example_files(calculation)
    has_table = issubclass(result_type(calculation.function), TableResult)
    return page("calculation", name=name, group=calculation.group, shapes=shapes, texts=texts, has_table=has_table)


def _as_typed(shape: Shape, value: object, language: Language) -> str:
    """With a decimal comma in Russian, unless that would be in doubt, as 1,234 is."""
    text = "" if shape.file else text_of(shape, value)
    if shape.kind == "number" and language is Language.RU:
        with suppress(BadValueError):
            value_of(shape, text.replace(".", ","), ReadOptions())
            return text.replace(".", ",")
    return text


@router.get("/campaigns/{campaign}/burn-in")
def burn_in(page: Of, request: Request) -> HTMLResponse:
    return _shown(page, request, "burn-in", "campaign-burn-in", page.hub.sample(page.id).evidence, "hours")


@router.get("/campaigns/{campaign}/story")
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

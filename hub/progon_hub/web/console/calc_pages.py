"""The index of calculations, and a form for each."""

from itertools import groupby

from fastapi import APIRouter, HTTPException
from fastapi.responses import HTMLResponse

from progon_hub.calc.registry import calculations
from progon_hub.calc.shapes import parameters
from progon_hub.calc.typed import text_of
from progon_hub.messages import Language
from progon_hub.web.console.rendering import Render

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
    shapes, texts = list(parameters(calculation.function).values()), {}
    for shape in shapes:
        text = "" if shape.file else text_of(shape, calculation.example.get(shape.name, shape.default))
        texts[shape.name] = (
            text.replace(".", ",") if shape.kind == "number" and page.say.language is Language.RU else text
        )
    return page("calculation", name=name, group=calculation.group, shapes=shapes, texts=texts)

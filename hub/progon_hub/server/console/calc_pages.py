"""The index of calculations, and a form for each."""

from contextlib import suppress
from itertools import groupby

from fastapi import APIRouter, HTTPException
from fastapi.responses import HTMLResponse

from progon_hub.calc.frame import TableResult
from progon_hub.calc.registry import calculations
from progon_hub.calc.running import example_files
from progon_hub.calc.shapes import Shape, parameters, result_type
from progon_hub.calc.typed import text_of, value_of
from progon_hub.formats.tables.user_file import ReadOptions
from progon_hub.messages import Language
from progon_hub.problems import BadValueError
from progon_hub.server.console.rendering import Render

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

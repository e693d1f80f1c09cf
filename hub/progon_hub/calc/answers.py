"""Runs a calculation on what a person gave, and turns its result into a JSON object or a report."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from progon_hub.calc.complaints import in_language, problem_at
from progon_hub.calc.frame import Result
from progon_hub.calc.registry import CALCULATIONS, Calculation, read_files
from progon_hub.calc.shapes import Shape, fields, parameters
from progon_hub.calc.value_text import text_of, value_of
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Language, Wording
from progon_hub.messages.content import Block, Cell, Document, Facts, Figure, Heading, Items, Paragraph, Section
from progon_hub.messages.plot import Plot
from progon_hub.problems import BadValueError, InputError

_MOST_ITEMS_SHOWN = 50


@dataclass(frozen=True)
class Run:
    """A calculation that was done, with what it was given."""

    calculation: Calculation
    # As given, but with text turned into values. A file is still a file.
    inputs: Mapping[str, Any]
    result: Result


def run(calculation: Calculation, given: Mapping[str, Any], options: ReadOptions) -> Run:
    """Raises InputError, in the reader's language. A problem's place is a parameter's name, or a place in a file."""
    shapes, problems = parameters(calculation.function), []
    inputs = {name: value for name, value in given.items() if value is not None}
    for name, shape in shapes.items():
        try:
            if name not in inputs and shape.is_required:
                raise BadValueError("missing")
            if isinstance(inputs.get(name), str) and not shape.file:
                inputs[name] = value_of(shape, inputs[name], options)
        except BadValueError as error:
            problems.append(problem_at(name, error))
    try:
        if problems:
            raise InputError(problems)
        return Run(calculation, inputs, calculation.function(**read_files(calculation, inputs, options)))
    except InputError as error:
        raise InputError(in_language(error.problems, options.say)) from None


def example_files(calculation: Calculation) -> dict[str, str]:
    """The texts that its example needs. One that would have no input at all, like a blank form, takes every sample."""
    files = [(shape, shape.file) for shape in parameters(calculation.function).values() if shape.file]
    needed = {
        s.name: file.example for s, file in files if s.is_required or file.in_example or s.name in calculation.example
    }
    return needed if needed or calculation.example else {shape.name: file.example for shape, file in files}


def example_of(calculation: Calculation) -> dict[str, Any]:
    return calculation.example | {
        name: UserFile(name, text.encode()) for name, text in example_files(calculation).items()
    }


def as_json(result: Result, language: str = "en") -> dict[str, Any]:
    """The object that `--json` prints."""
    say = Wording(Language(language))
    values = result.model_dump(mode="json", exclude={"sources", "notes"})
    return values | {
        "unit_of": {name: shape.unit for name, shape in fields(type(result)).items() if shape.unit and name in values},
        "clauses": [say.note(note) for note in result.sources],
        "notes": [{"code": note.key, "text": say.note(note)} for note in result.notes],
    }


def report(
    function: Callable[..., Result], form: Literal["pdf", "docx", "xlsx"], language: str = "en", /, **inputs: Any
) -> bytes:
    """Runs a calculation, and gives the file that `--report` writes."""
    from progon_hub.formats.rendering.output import rendered

    say = Wording(Language(language))
    calculation = next(item for item in CALCULATIONS.values() if item.function is function)
    return rendered(document_of(run(calculation, inputs, ReadOptions(say)), say), form)


def document_of(done: Run, say: Wording) -> Document:
    name = done.calculation.name
    blocks: list[Block] = [Paragraph(say(f"calc-about.{name}")), Heading(say("calc.inputs")), input_facts(done, say)]
    usual = Document(
        say(f"calc-title.{name}"),
        say.language,
        [Section([*blocks, *result_blocks(done, say)])],
        subtitle=say(f"calc-group.{done.calculation.group}"),
        draft=False,
        footer=f"Progon · progon calc {name}",
    )
    return done.result.own_report(usual, say)


def result_blocks(done: Run, say: Wording) -> list[Block]:
    name, result = done.calculation.name, done.result
    figures = [
        (shape.label(name, say), _cell(name, shape, getattr(result, shape.name), say))
        for shape in single_figures(type(result))
    ]
    blocks: list[Block] = [Heading(say("calc.result")), *([Facts(figures)] if figures else []), *result.details(say)]
    for key, notes in (("clauses", result.sources), ("notes", result.notes)):
        if notes:
            blocks += [Heading(say(f"calc.{key}")), Items([say.note(note) for note in notes])]
    return blocks


def single_figures(result: type[Result]) -> list[Shape]:
    return [
        shape
        for name, shape in fields(result).items()
        if shape.kind != "other" and not shape.is_list and not result.model_fields[name].exclude
    ]


def first_plot(done: Run, say: Wording) -> Plot | None:
    return next((block for block in done.result.details(say) if isinstance(block, Plot)), None)


def input_facts(done: Run, say: Wording) -> Facts:
    """Defaults too, so that the report alone says how to get the result again."""
    name, rows = done.calculation.name, list[tuple[str, Cell]]()
    for shape in parameters(done.calculation.function).values():
        value = done.inputs.get(shape.name, shape.default)
        if value not in (None, "", (), []):
            rows.append((shape.label(name, say), _input_cell(name, shape, value, say)))
    return Facts(rows)


def probability_figure(value: float) -> Figure:
    """0.9999997 is not printed as 1."""
    if not 0.999 < value < 1:
        return Figure(value)
    digits = f"{value:.{min(16, 2 - math.floor(math.log10(1 - value)))}f}".rstrip("0")
    return Figure(value, len(digits) - len("0."))


def _input_cell(owner: str, shape: Shape, value: Any, say: Wording) -> Cell:
    if shape.file:
        if isinstance(value, str | Path):
            return str(value)
        return value.name if isinstance(value, UserFile) else say("calc.given-in-code")
    if shape.kind == "other":
        return text_of(shape, value)
    if shape.is_list and isinstance(value, Iterable):
        items = [str(_exact(owner, shape, item, say)) for item in value]
        return "; ".join(items[:_MOST_ITEMS_SHOWN]) + f"; … ({len(items)})" * (len(items) > _MOST_ITEMS_SHOWN)
    if shape.kind == "number" and isinstance(value, float | int):
        places = -int(Decimal(repr(value)).normalize().as_tuple().exponent)
        return Figure(value, max(0, places)) if abs(value) >= 1e-3 else _exact(owner, shape, value, say)
    return _cell(owner, shape, value, say)


def _exact(owner: str, shape: Shape, value: Any, say: Wording) -> Cell:
    if shape.kind == "number" and isinstance(value, float | int):
        return repr(value).removesuffix(".0").replace(".", say.number(0.5)[1])
    return _cell(owner, shape, value, say) if shape.kind == "choice" else str(value)


def _cell(owner: str, shape: Shape, value: Any, say: Wording) -> Cell:
    if value is None or isinstance(value, date):
        return value
    if shape.kind == "flag":
        return say("calc.yes" if value else "calc.no")
    if shape.kind == "choice":
        return shape.choice_label(owner, value.value if isinstance(value, Enum) else value, say)
    if isinstance(value, float | Fraction | Decimal):
        return probability_figure(float(value))
    return value if isinstance(value, int) else str(value)

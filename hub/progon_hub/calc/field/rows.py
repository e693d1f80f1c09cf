"""The records of field data, and how a file of each becomes a parameter."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from progon_hub.calc.complaints import problem_at, refuse
from progon_hub.calc.field.headers import CAUSES, COLUMNS
from progon_hub.calc.field.showing import note
from progon_hub.calc.frame import FromFile, Record, Unit
from progon_hub.calc.table import ParserMaker, Rows, read_records
from progon_hub.formats.tables.cell_parsers import serial
from progon_hub.problems import BadValueError, InputError, Problem, is_placeholder, quoted

MAX_ITEMS, MAX_PARTS = 10**10, 10_000
Units = Annotated[int, Field(ge=1, le=10**9)]
UseHours = Annotated[float, Field(ge=0.001, le=10**6, allow_inf_nan=False), Unit("hours")]
FailureHours = Annotated[float, Field(ge=0, le=10**6, allow_inf_nan=False), Unit("hours")]
Confidence = Annotated[float, Field(ge=0.5, le=0.9999)]
Significance = Annotated[float, Field(ge=0.0001, le=0.5)]
Text = Annotated[str, Field(max_length=500)]
Cause = Literal["component", "production", "design", "other", "misuse", "no-fault"]
Months = Literal[6, 12]
Quarter = Annotated[int, Field(ge=1, le=4)]
Year = Annotated[int, Field(ge=1950, le=2200)]
Day = Annotated[date, Field(ge=date(1950, 1, 1), le=date(2200, 12, 31))]
R = TypeVar("R", bound=Record)
_MOST_NOTES = 10
_NAMES = {"unit", "name", "model", "group", "stage", "block", "position", "defect"}


class BurnInFailure(Record):
    """With no `failure_hours`, a unit that did not fail."""

    unit: Text = ""
    failure_hours: FailureHours | None
    stage: Text = ""
    component: Text = ""


class Return(Record):
    """One repair, or one of the parts that it replaced."""

    unit: Annotated[Text, Field(min_length=1)]
    model: Text = ""
    sold: Day | None = None
    repaired: Day | None = None
    block: Text = ""
    component: Text = ""
    position: Text = ""
    cause: Cause | None = None
    defect: Text = ""


class Part(Record):
    """With no `model`, every model has it."""

    component: Text
    per_unit: Units
    model: Text = ""
    component_group: Text = ""
    component_subgroup: Text = ""


def file_of(record: type[Record], example: str) -> FromFile:
    parsers: dict[str, ParserMaker] = {"unit": lambda _: _serial, "cause": lambda _: _cause}
    return FromFile(
        lambda file, options: _with_one_spelling(read_records(file, options, record, COLUMNS, parsers)), example
    )


def row_problem(parameter: str, index: int, column: str, key: str, /, **values: object) -> Problem:
    return problem_at(f"{parameter}.{index}.{column}", BadValueError(key, **values))


def refuse_rows(problems: Iterable[Problem]) -> None:
    if found := [problem for problem, _ in zip(problems, range(100), strict=False)]:
        raise InputError(found)


def check_size(parameter: str, rows: Sequence[object], limit: int) -> None:
    if not 1 <= len(rows) <= limit:
        refuse(parameter, "field-row-count", count=len(rows), limit=limit)


def check_counts(parameter: str, rows: Sequence[Any], column: str, items: Callable[[Any], int]) -> None:
    refuse_rows(
        row_problem(parameter, index, column, "field-more-than", count=count, limit=items(row))
        for index, row in enumerate(rows)
        if (count := getattr(row, column) or 0) > items(row)
    )


def check_unique(parameter: str, rows: Sequence[Any], column: str, key: Callable[[Any], object]) -> None:
    first: dict[object, int] = {}
    refuse_rows(
        row_problem(parameter, index, column, "field-twice", value=quoted(getattr(row, column)))
        for index, row in enumerate(rows)
        if first.setdefault(key(row), index) != index
    )


def _with_one_spelling(rows: Rows[R]) -> Rows[R]:
    """Names that differ in letter case, width or a final point take their commonest spelling, with a note.

    One name typed in several ways would split a group's failures, or count a unit twice.
    """
    merged: list[list[str]] = []
    for field in type(rows[0]).model_fields if rows else ():
        if field in _NAMES or field.startswith("component"):
            counts, alike = Counter(getattr(row, field) for row in rows), defaultdict(list)
            for name in sorted(counts, key=lambda name: (-counts[name], name)):
                alike[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
            usual = {name: names[0] for names in alike.values() for name in names[1:]}
            for index, row in enumerate(rows):
                if name := usual.get(getattr(row, field)):
                    rows[index] = row.model_copy(update={field: name})
            merged += [names for names in alike.values() if len(names) > 1]
    if merged:
        shown = "; ".join(" = ".join(map(quoted, names)) for names in merged[:_MOST_NOTES])
        rows.notes.append(note("spellings", names=shown + "; …" * (len(merged) > _MOST_NOTES)))
    return rows


def _serial(text: str) -> str | None:
    return serial(text) if any(map(str.isalnum, text)) and not is_placeholder(text) else None


def _cause(text: str) -> str | None:
    if (meaning := CAUSES.meaning(text)) is None and not is_placeholder(text):
        raise BadValueError("unknown-choice", value=quoted(text), choices=", ".join(CAUSES.synonyms))
    return meaning


BurnInFailures = Annotated[
    Sequence[BurnInFailure] | None,
    file_of(BurnInFailure, "unit,hours to failure,stage,component\nA-017,3,Final,VT-1\nA-142,9.5,Final,\n"),
]
Returns = Annotated[
    Sequence[Return] | None,
    file_of(
        Return,
        "unit,model,sold,repaired,block,component,position,cause,defect\n"
        "A-017,Alpha,2025-10-06,2025-12-01,Power supply,VT-1,VT3,component,\n"
        "A-017,Alpha,2025-10-06,2026-02-11,Tuner,,,production,Dry joint\n"
        "A-142,Alpha,2025-11-20,2026-01-15,Power supply,C-1,C12,component,\n",
    ),
]
_PARTS_EXAMPLE = (
    "component,per unit,component group,component subgroup\n"
    "VT-1,4,Semiconductors,Transistors\nC-1,22,Capacitors,Electrolytic\n"
)
Parts = Annotated[Sequence[Part] | None, file_of(Part, _PARTS_EXAMPLE)]


def parts_of(parts: Sequence[Part] | None, model: str) -> dict[str, Part]:
    """A row for the model wins over one for every model. With no model named, the list must be of one."""
    if parts is None:
        return {}
    check_size("parts", parts, MAX_PARTS)
    check_unique("parts", parts, "component", lambda part: (part.model, part.component))
    models = {part.model for part in parts} - {""}
    if not model and len(models) > 1:
        refuse("model", "field-which-model", choices=", ".join(map(quoted, sorted(models)[:20])))
    chosen = [part for part in parts if not model or part.model in ("", model)]
    return {part.component: part for part in sorted(chosen, key=lambda part: (part.component, part.model))}


def unlisted(
    parameter: str, failures: Sequence[Return | BurnInFailure], used: Iterable[object], parts: dict[str, Part]
) -> Iterator[Problem]:
    """Of the `used` rows. A failure of a part that is not in the list would drop out of the tables."""
    chosen = set(map(id, used))
    for index, row in enumerate(failures):
        if id(row) in chosen and row.component and row.component not in parts:
            yield row_problem(parameter, index, "component", "field-unlisted-part", value=quoted(row.component))

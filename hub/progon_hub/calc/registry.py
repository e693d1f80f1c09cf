"""Registers the calculations, and checks their arguments. A new one needs no line outside its own module."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, wraps
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages
from typing import Any, ParamSpec, TypeVar

from pydantic import ConfigDict, ValidationError, validate_call

from progon_hub.calc.complaints import beyond_range, complaint, problem_at
from progon_hub.calc.frame import Result
from progon_hub.calc.shapes import parameters
from progon_hub.calc.table import Rows
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import InputError, Problem


@dataclass(frozen=True)
class Calculation:
    """A registered function, under the name of its command."""

    name: str
    group: str
    function: Callable[..., Result]
    # Values for the parameters that are not files, with which the page opens. For a file, `...` is its sample.
    example: dict[str, Any]


GROUPS = ("21317", "17446", "22976", "27505", "prediction", "statistics", "story")
CALCULATIONS: dict[str, Calculation] = {}
_P = ParamSpec("_P")
_R = TypeVar("_R", bound=Result)


def calculation(name: str, group: str, **example: Any) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """The function takes keywords only. Bad ones raise InputError, whose places are the parameters' names."""

    def register(function: Callable[_P, _R]) -> Callable[_P, _R]:
        @cache
        def validated() -> Callable[..., _R]:
            return validate_call(config=ConfigDict(allow_inf_nan=False))(function)

        @wraps(function)
        def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
            try:
                return _with_files_read(CALCULATIONS[name], lambda values: validated()(*args, **values), kwargs)
            except ArithmeticError:
                raise InputError([beyond_range(name)]) from None

        CALCULATIONS[name] = Calculation(name, group, checked, example)
        return checked

    return register


@cache
def calculations() -> dict[str, Calculation]:
    """By name, in the order of their groups."""
    for module in walk_packages([str(Path(__file__).parent)], f"{__package__}."):
        import_module(module.name)
    own = [item for item in CALCULATIONS.values() if item.function.__module__.startswith(f"{__package__}.")]
    ordered = sorted(own, key=lambda item: (GROUPS.index(item.group), item.name))
    return {item.name: item for item in ordered}


def read_files(calculation: Calculation, given: Mapping[str, Any], options: ReadOptions) -> dict[str, Any]:
    values, problems = dict(given), []
    for name, shape in parameters(calculation.function).items():
        if shape.file and isinstance(file := given.get(name), UserFile | Path | str):
            try:
                values[name] = shape.file.read(file if isinstance(file, UserFile) else UserFile.at(Path(file)), options)
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(problems)
    return values


def _with_files_read(calculation: Calculation, call: Callable[[dict[str, Any]], _R], given: Mapping[str, Any]) -> _R:
    """Problems are put at their places in the files."""
    values = read_files(calculation, given, ReadOptions())
    tables = {name: rows for name, rows in values.items() if isinstance(rows, Rows)}
    try:
        result = call(values)
    except ValidationError as error:
        raise InputError(_placed(problem, tables) for problem in _problems(calculation, error)) from None
    except InputError as error:
        error.__init__([_placed(problem, tables) for problem in error.problems])  # type: ignore[misc]
        raise
    passed_over = [note for rows in tables.values() for note in rows.notes if note not in result.notes]
    return result.model_copy(update={"notes": [*passed_over, *result.notes]}) if passed_over else result


def _problems(calculation: Calculation, error: ValidationError) -> list[Problem]:
    is_of_arguments = error.title == calculation.function.__name__
    if not is_of_arguments and any(item["type"] == "finite_number" for item in error.errors()):
        return [beyond_range(calculation.name)]
    return [problem_at(".".join(map(str, item["loc"])), complaint(item)) for item in error.errors()]


def _placed(problem: Problem, tables: Mapping[str, Rows[Any]]) -> Problem:
    found = re.fullmatch(r"(\w+)\.(\d+)(?:\.(\w+))?", problem.place)
    if found and found[1] in tables and int(found[2]) < len(tables[found[1]].origins):
        return Problem(tables[found[1]].place(int(found[2]), found[3]), problem.cause)
    return problem

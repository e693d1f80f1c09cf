"""Reads a calculation's files, and puts its problems at their places in them."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from progon_hub.calc.complaints import beyond_range, complaint, problem_at
from progon_hub.calc.frame import Calculation, Result
from progon_hub.calc.shapes import parameters
from progon_hub.calc.table import Rows
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import InputError, Problem

R = TypeVar("R", bound=Result)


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


def with_files_read(calculation: Calculation, call: Callable[[dict[str, Any]], R], given: Mapping[str, Any]) -> R:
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

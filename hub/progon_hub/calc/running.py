"""Runs a calculation on what a person gave in a command or a request."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from progon_hub.calc.complaints import in_language, problem_at
from progon_hub.calc.files import read_files
from progon_hub.calc.frame import Calculation, Result
from progon_hub.calc.shapes import parameters
from progon_hub.calc.typed import value_of
from progon_hub.problems import BadValueError, InputError
from progon_hub.tables.user_file import ReadOptions, UserFile


@dataclass(frozen=True)
class Run:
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


def example_of(calculation: Calculation) -> dict[str, Any]:
    files = {
        name: UserFile(name, shape.file.example.encode())
        for name, shape in parameters(calculation.function).items()
        if shape.file and (shape.is_required or shape.file.in_example)
    }
    return calculation.example | files

"""Runs a calculation on what a person gave in a command or a request."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from progon_hub.calc.complaints import in_language, problem_at
from progon_hub.calc.frame import Result
from progon_hub.calc.registry import Calculation, read_files
from progon_hub.calc.shapes import parameters
from progon_hub.calc.typed import value_of
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import BadValueError, InputError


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

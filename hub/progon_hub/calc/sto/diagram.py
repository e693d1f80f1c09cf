"""The diagram file: the blocks, the specification's requirements and the report's texts."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationError, model_validator

from progon_hub.calc.complaints import complaint
from progon_hub.calc.frame import Probability, Record
from progon_hub.calc.sto.parts_list import Text
from progon_hub.calc.sto.terms import Rate, RateUnit, Span, Spares, Working
from progon_hub.formats.tables.numbers import number
from progon_hub.formats.tables.toml_file import read_toml
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import BadValueError, InputError, Problem, clean_text, quoted
from progon_hub.reliability.prediction.schemes import Mode

FORMAT, MAX_BLOCKS, MAX_DEPTH = 1, 200, 8
Prose = Annotated[str, AfterValidator(lambda text: clean_text(text, 5000))]
_NUMBERS = ("rate", "hours", "years", "reliability", "availability")


def key_of(name: str) -> str:
    return name.casefold()


class DiagramBlock(Record):
    name: Annotated[Text, Field(min_length=1)]
    # The block that it is a part of; empty for the product itself.
    inside: Text = ""
    # What the parts list calls it, if not `name`. Several blocks may share one list.
    parts: Text = ""
    designation: Text = ""
    # A given rate, as of a bought unit (§8.3.8).
    rate: Rate | None = None
    rate_unit: RateUnit | None = None
    working: Working = 1
    spares: Spares = 0
    mode: Mode | None = None
    repair_hours: Span | None = None
    # Whether a failed element is restored while the rest run on. By default, if the block gives `repair_hours`.
    repaired: bool | None = None

    @model_validator(mode="after")
    def _states_mode_and_unit(self) -> Self:
        if self.spares and self.mode is None:
            raise BadValueError("sto-no-mode")
        if self.rate and self.rate_unit is None:
            raise BadValueError("sto-no-block-unit")
        return self


class Requirements(Record):
    mtbf_hours: Span | None = None
    reliability: Probability | None = None
    reliability_hours: Span | None = None
    availability: Probability | None = None
    repair_hours: Span | None = None
    life_hours: Span | None = None
    life_years: Annotated[float, Field(gt=0, le=1000)] | None = None

    @model_validator(mode="after")
    def _reliability_has_its_time(self) -> Self:
        if (self.reliability is None) != (self.reliability_hours is None):
            raise BadValueError("sto-no-required-time")
        return self


class ReportTexts(Record):
    """§8.10.2."""

    organisation: Text = ""
    designation: Text = ""
    purpose: Prose = ""
    conditions: Prose = ""
    documents: Sequence[Prose] = ()
    failure: Prose = ""
    failure_kinds: Prose = ""
    recommendations: Sequence[Prose] = ()
    author: Text = ""
    checker: Text = ""


class Diagram(Record):
    format: Literal[1] = 1
    name: Text = ""
    block: Annotated[Sequence[DiagramBlock], Field(max_length=MAX_BLOCKS)] = ()
    requirements: Requirements = Requirements()
    report: ReportTexts = ReportTexts()

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        parents: dict[str, str] = {}
        for block in self.block:
            if key_of(block.name) in parents:
                raise BadValueError("sto-block-twice", name=quoted(block.name))
            parents[key_of(block.name)] = key_of(block.inside)
        for block in self.block:
            if block.inside and key_of(block.inside) not in parents:
                raise BadValueError("sto-no-parent", name=quoted(block.name), parent=quoted(block.inside))
            above = key_of(block.name)
            for _ in range(MAX_DEPTH):
                above = parents.get(above, "")
            if above:
                raise BadValueError("sto-too-deep", name=quoted(block.name), limit=MAX_DEPTH)
        return self


def read_diagram(file: UserFile, options: ReadOptions) -> Diagram:
    values, say = read_toml(file, options)[0], options.say
    if (version := values.get("format", FORMAT)) != FORMAT:
        raise InputError.at(file.name, say("problem.later-format", known=FORMAT, value=quoted(version)))
    try:
        return Diagram.model_validate(_with_numbers(values, options))
    except ValidationError as error:
        raise InputError(
            Problem(", ".join([file.name, *_place(item["loc"], values, options)]), say.note(complaint(item).note))
            for item in error.errors()
        ) from None


def _with_numbers(value: Any, options: ReadOptions, key: str = "", depth: int = 0) -> Any:
    """A number typed with a decimal comma has come as text."""
    if isinstance(value, dict) and depth < 3:
        return {name: _with_numbers(item, options, name, depth + 1) for name, item in value.items()}
    if isinstance(value, list) and depth < 3:
        return [_with_numbers(item, options, key, depth + 1) for item in value]
    try:
        return float(number(value, options.decimal)) if isinstance(value, str) and key.endswith(_NUMBERS) else value
    except BadValueError:
        return value


def _place(location: tuple[int | str, ...], values: Mapping[str, Any], options: ReadOptions) -> list[str]:
    match location:
        case ("block", int(index), *keys):
            block = values["block"][index]
            name = quoted(block["name"]) if isinstance(block, dict) and block.get("name") else index + 1
            return [options.say("sto.block-place", name=name), *_place(tuple(keys), values, options)]
        case ():
            return []
    return [options.say("place.key", name=quoted(".".join(map(str, location)))[1:-1])]

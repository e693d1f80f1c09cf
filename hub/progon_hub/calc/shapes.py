"""What a parameter or a field holds, read from its annotation."""

import inspect
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel

from progon_hub.calc.frame import FromFile, Result, Unit
from progon_hub.messages import Wording, catalogue

Kind = Literal["flag", "whole", "number", "text", "date", "choice", "file", "other"]
_KINDS: dict[object, Kind] = {
    bool: "flag",
    int: "whole",
    float: "number",
    Fraction: "number",
    Decimal: "number",
    str: "text",
    date: "date",
}
_UNNAMED_UNITS = (None, "count", "fraction")


@dataclass(frozen=True)
class Shape:
    """All that an option, a form field or a column needs to know of one parameter or field."""

    name: str
    annotation: Any
    kind: Kind = "other"
    # The type of a single value.
    base: Any = None
    is_list: bool = False
    may_be_none: bool = False
    is_required: bool = False
    default: Any = None
    choices: tuple[Any, ...] = ()
    unit: str | None = None
    # A number of at most 1, which may be typed as a percentage.
    is_share: bool = False
    file: FromFile | None = None

    def label(self, owner: str, say: Wording) -> str:
        text = _text(say, f"{owner}.{self.name}", f"field.{self.name}") or self.name
        return text if self.unit in _UNNAMED_UNITS else f"{text}, {say(f'unit.{self.unit}')}"

    def choice_label(self, owner: str, value: object, say: Wording) -> str:
        plain = say.number(value) if isinstance(value, float) else str(value)
        return _text(say, f"{owner}.{self.name}.{value}", f"choice.{value}") or plain


def _text(say: Wording, *keys: str) -> str | None:
    return next(filter(None, map(catalogue(say.language).get, keys)), None)


@cache
def parameters(function: Callable[..., Result]) -> dict[str, Shape]:
    hints, shapes = get_type_hints(function, include_extras=True), {}
    for name, parameter in inspect.signature(function).parameters.items():
        is_required = parameter.default is parameter.empty
        shape = Shape(name, hints[name], is_required=is_required, default=None if is_required else parameter.default)
        shapes[name] = _filled(shape, hints[name])
    return shapes


@cache
def fields(model: type[BaseModel]) -> dict[str, Shape]:
    shapes = {}
    for name, field in model.model_fields.items():
        annotation = field.rebuild_annotation()
        shapes[name] = _filled(Shape(name, annotation, is_required=field.is_required()), annotation)
    return shapes


def result_type(function: Callable[..., Result]) -> type[Result]:
    found: type[Result] = get_type_hints(function)["return"]
    return found


def _is_at_most_one(mark: object) -> bool:
    limits = (getattr(item, name, None) for item in getattr(mark, "metadata", [mark]) for name in ("le", "lt"))
    return any(limit is not None and limit <= 1 for limit in limits)


def _filled(shape: Shape, annotation: Any) -> Shape:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        shape = _filled(shape, arguments[0])
        for mark in arguments[1:]:
            if isinstance(mark, Unit):
                shape = replace(shape, unit=mark.key)
            elif isinstance(mark, FromFile):
                shape = replace(shape, kind="file", file=mark, is_list=False)
            elif shape.kind == "number" and _is_at_most_one(mark):
                shape = replace(shape, is_share=True)
        return shape
    if origin in (Union, UnionType):
        shape = replace(shape, may_be_none=NoneType in arguments)
        options = [_filled(shape, argument) for argument in arguments if argument is not NoneType]
        kinds = {option.kind for option in options}
        if len(options) == 1 or kinds <= {"whole", "number"}:
            return min(options, key=lambda option: option.kind != "number")
        return replace(options[0], choices=sum((o.choices for o in options), ())) if kinds == {"choice"} else shape
    if origin in (Sequence, list, Set, set, frozenset) or (origin is tuple and arguments[1:] == (...,)):
        return replace(shape, kind="other") if shape.is_list else _filled(replace(shape, is_list=True), arguments[0])
    if origin is Literal:
        return replace(shape, kind="choice", choices=arguments)
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return replace(shape, kind="choice", choices=tuple(member.value for member in annotation))
    return replace(shape, kind=_KINDS.get(annotation, "other"), base=annotation)

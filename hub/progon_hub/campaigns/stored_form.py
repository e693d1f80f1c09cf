"""Typed values to and from the audit log's JSON.

Reading checks only the shape. Limits and validators are for new requests: what was once accepted stays history.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import is_dataclass
from datetime import date
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from pydantic import BaseModel

T = TypeVar("T")
_Reader = Callable[[Any], Any]


def read(kind: type[T], stored: object) -> T:
    """Raises TypeError or ValueError. A key that the type no longer has is passed over."""
    return cast(T, _reader(cast(Any, kind))(stored))


def written(value: Any) -> Any:
    """A record's field is left out if it is empty by default and has no value."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_none=True)
    if is_dataclass(value) or hasattr(value, "_fields"):
        defaults = getattr(value, "_field_defaults", vars(type(value)))
        values = ((name, getattr(value, name)) for name in _fields(cast(Any, type(value))))
        return {
            name: written(it)
            for name, it in values
            if it not in (None, (), []) or defaults.get(name, 0) not in (None, ())
        }
    if isinstance(value, Mapping):
        return {key: written(item) for key, item in value.items()}
    return [written(item) for item in value] if isinstance(value, list | tuple) else value


@cache
def _fields(kind: Any) -> dict[str, Any]:
    if issubclass(kind, BaseModel):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    hints = get_type_hints(kind)
    return {name: hints[name] for name in getattr(kind, "_fields", None) or kind.__match_args__}


@cache
def _reader(kind: Any) -> _Reader:
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _reader(parts[0])
    if origin is Literal:
        return _reader(cast(Any, type(parts[0])))
    if origin in (Union, UnionType):
        [present] = [_reader(part) for part in parts if part is not NoneType]
        return lambda value: None if value is None else present(value)
    if origin in (list, Sequence):
        return lambda value: list(map(_reader(parts[0]), _of(list, value)))
    if origin in (dict, Mapping):
        return lambda value: {key: _reader(parts[1])(item) for key, item in _of(dict, value).items()}
    if kind is Any:
        return lambda value: value
    if kind is float:
        return lambda value: float(_of((int, float), value))
    if kind is date:
        return date.fromisoformat
    if issubclass(kind, Enum):
        return cast(_Reader, kind)
    if kind in (str, int, bool):
        return lambda value: _of(kind, value)
    make = kind.model_construct if issubclass(kind, BaseModel) else kind
    required = {name for name, field in getattr(kind, "model_fields", {}).items() if field.is_required()}
    readers = {name: _reader(hint) for name, hint in _fields(kind).items()}

    def record(value: Any) -> Any:
        if missing := required - _of(dict, value).keys():
            raise TypeError(f"{kind.__name__} lacks {min(missing)}")
        return make(**{name: readers[name](item) for name, item in value.items() if name in readers})

    return record


def _of(kind: type | tuple[type, ...], value: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{value!r:.60} is of the wrong type")
    return value

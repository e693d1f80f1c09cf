"""The validator's complaints, in words that can be put in either language."""

from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

from progon_hub.messages import Note, Worded, Wording
from progon_hub.problems import BadValueError, InputError, Problem, quoted

_BOUNDS = {"greater_than": "gt", "greater_than_equal": "ge", "less_than": "lt", "less_than_equal": "le"}
_LENGTHS = {"too_short": "min_length", "too_long": "max_length", "string_too_long": "max_length"}
_PLAIN = {
    "missing": "missing",
    "missing_keyword_only_argument": "missing",
    "string_too_short": "empty",
    "extra_forbidden": "calc-unknown",
    "unexpected_keyword_argument": "calc-unknown",
    "unexpected_positional_argument": "calc-keywords",
    "finite_number": "calc-not-finite",
    "float_parsing": "not-a-number",
    "float_type": "not-a-number",
    "int_parsing": "calc-not-whole",
    "int_type": "calc-not-whole",
    "int_from_float": "calc-not-whole",
}


def complaint(item: Mapping[str, Any]) -> BadValueError:
    """`item` is one of a ValidationError's errors."""
    kind, context, value = item["type"], item.get("ctx", {}), quoted(item["input"])
    if isinstance(error := context.get("error"), BadValueError):
        return error
    if kind in _BOUNDS:
        limit = context[_BOUNDS[kind]]
        text = f"{limit:.12g}" if isinstance(limit, float) else str(limit)
        if kind.startswith("less") and (share := _share_meant(item["input"], limit)):
            return BadValueError("calc-percent", value=value, share=share)
        return BadValueError(f"calc-{_BOUNDS[kind]}", value=value, limit=text)
    if kind in _LENGTHS:
        return BadValueError(f"calc-{kind}", limit=context[_LENGTHS[kind]])
    if kind in ("literal_error", "enum"):
        return BadValueError("unknown-choice", value=value, choices=context["expected"].replace(" or ", ", "))
    if kind in _PLAIN:
        return BadValueError(_PLAIN[kind], value=value)
    return BadValueError("calc-invalid", why=item["msg"].removeprefix("Value error, "))


def _share_meant(given: object, limit: object) -> str | None:
    """Where a share was wanted, and what was given would do as a percentage."""
    if isinstance(given, float | int) and isinstance(limit, float | int) and limit <= 1 < given < 100 * limit:
        return f"{given / 100:.12g}"
    return None


def problem_at(place: str, error: BadValueError) -> Problem:
    return Problem(place, Worded.of(error.note))


def beyond_range(name: str) -> Problem:
    return Problem(name, Worded.of(Note("problem.calc-beyond-range")))


def in_language(problems: Iterable[Problem], say: Wording) -> list[Problem]:
    return [Problem(place, say.note(cause.note) if isinstance(cause, Worded) else cause) for place, cause in problems]


def refuse(place: str, key: str, /, **values: object) -> NoReturn:
    raise InputError([problem_at(place, BadValueError(key, **values))])

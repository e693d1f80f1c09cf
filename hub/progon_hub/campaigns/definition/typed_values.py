"""Values as people type them into a form or a TOML file."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from progon_hub.problems import BadValueError, clean_text, quoted
from progon_hub.reliability.cyclograms.model import Strict

MAX_PROSE_LENGTH = 4000
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


class Entry(Strict):
    model_config = ConfigDict(coerce_numbers_to_str=True)


def _number(value: object) -> object:
    if not isinstance(value, str):
        return value
    if _THOUSANDS_OR_DECIMALS.fullmatch(value.strip()):
        raise BadValueError("comma-either-way", value=quoted(value))
    try:
        return float(value.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise BadValueError("not-a-number", value=quoted(value)) from None


def _numbers(value: object) -> object:
    """In a line of numbers a comma can only be the decimal mark."""
    return value.replace(";", " ").replace(", ", " ").replace(",", ".").split() if isinstance(value, str) else value


def _day(value: object) -> date:
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    with suppress(ValueError):
        if found := re.fullmatch(r"([0-9]{1,2})\.([0-9]{1,2})\.([0-9]{4})", str(value).strip()):
            return date(int(found[3]), int(found[2]), int(found[1]))
        if isinstance(value, str):
            return date.fromisoformat(value.strip())
    raise BadValueError("not-a-day", value=quoted(value))


def _prose(text: str) -> str:
    return "\n".join(filter(None, (clean_text(line, MAX_PROSE_LENGTH) for line in text.splitlines())))


Number = Annotated[float, Field(ge=-1e12, le=1e12, strict=True), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0, le=1e9, strict=True), BeforeValidator(_number)]
Amount = Annotated[float, Field(ge=0, le=1e6, strict=True), BeforeValidator(_number)]
Numbers = Annotated[list[Number], Field(max_length=1000), BeforeValidator(_numbers)]
Day = Annotated[date, BeforeValidator(_day)]
Prose = Annotated[str, Field(max_length=MAX_PROSE_LENGTH), AfterValidator(_prose)]
Label = Annotated[str, AfterValidator(clean_text), Field(min_length=1)]

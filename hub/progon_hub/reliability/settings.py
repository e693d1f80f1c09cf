"""What a campaign fixes before the run. Files, options and the API are all checked here."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal
from zoneinfo import ZoneInfo

from progon_hub.messages import Wording
from progon_hub.problems import BadValueError, InputError, Problem, clean_text, quoted
from progon_hub.reliability.plans import PLAN_NAMES, Plan, make_plan

SMALLEST, LARGEST = Decimal("0.001"), Decimal(10**9)
MAX_DIGITS = 30
REQUIRED = ("name", "plan", "mtbf_hours", "run_hours")


@dataclass(frozen=True)
class Settings:
    name: str
    plan: str
    mtbf_hours: Decimal
    run_hours: Decimal
    strike_cycles: Literal["all", "counted"] = "all"
    acceleration: Decimal = Decimal(1)
    timezone: str | None = None

    @cached_property
    def scaled_plan(self) -> Plan:
        return make_plan(self.plan, Fraction(self.mtbf_hours), Fraction(self.run_hours))

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.timezone) if self.timezone else UTC


def parse_settings(
    values: Mapping[str, object], place: Callable[[str], str] = str, say: Wording | None = None
) -> Settings:
    """`place` turns a key into the name by which the user knows it."""
    say = say or Wording()
    problems = [Problem(place(key), say("problem.missing")) for key in REQUIRED if values.get(key) is None]
    parsed: dict[str, Any] = {}
    for key, value in values.items():
        if key not in _PARSERS:
            problems.append(Problem(place(key), say("problem.unknown-key", keys=", ".join(_PARSERS))))
        elif value is not None:
            try:
                parsed[key] = _PARSERS[key](value)
            except BadValueError as error:
                problems.append(Problem(place(key), say.note(error.note)))
    if problems:
        raise InputError(problems)
    settings = Settings(**parsed)
    try:
        _ = settings.scaled_plan
    except BadValueError as error:
        raise InputError.at(place("plan"), say.note(error.note)) from None
    return settings


def parse_zone(name: str) -> tzinfo:
    if offset := re.fullmatch(r"(?:UTC ?)?([+-])([01]?[0-9]|2[0-3])(?::([0-5][0-9]))?", name):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-span if offset[1] == "-" else span)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        raise BadValueError("unknown-zone", value=quoted(name)) from None


def positive_number(value: object) -> Decimal:
    try:
        number = Decimal(value) if type(value) is int else Decimal(str(value))
    except InvalidOperation:
        raise BadValueError("not-a-number", value=quoted(value)) from None
    if not number.is_finite() or not SMALLEST <= number <= LARGEST:
        raise BadValueError("out-of-range", value=quoted(value), low=SMALLEST, high=LARGEST)
    if len(number.as_tuple().digits) > MAX_DIGITS:
        raise BadValueError("too-many-digits", value=quoted(value), limit=MAX_DIGITS)
    return Decimal(int(number)) if number == int(number) else number


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise BadValueError("not-quoted")
    return clean_text(value)


def _choice(kind: str, choices: tuple[str, ...]) -> Callable[[object], str]:
    def parse(value: object) -> str:
        text = value.strip() if isinstance(value, str) else quoted(value)[1:-1]
        if text not in choices:
            raise BadValueError(f"unknown-{kind}", value=quoted(value), choices=", ".join(choices))
        return text

    return parse


def _zone_name(value: object) -> str:
    parse_zone(name := _text(value))
    return name


_PARSERS: dict[str, Callable[[object], object]] = {
    "name": _text,
    "plan": _choice("plan", PLAN_NAMES),
    "mtbf_hours": positive_number,
    "run_hours": positive_number,
    "strike_cycles": _choice("choice", ("all", "counted")),
    "acceleration": positive_number,
    "timezone": _zone_name,
}

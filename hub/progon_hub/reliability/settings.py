"""What a campaign fixes before the run. Files, options and the API are all checked here."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from datetime import UTC, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal
from zoneinfo import ZoneInfo

from progon_hub.messages import Wording, refusal
from progon_hub.problems import BadValueError, ConflictError, InputError, Problem, quoted
from progon_hub.reliability.plans import PLAN_NAMES, Plan, make_plan
from progon_hub.reliability.rules import term_values
from progon_hub.reliability.rules.own_plan import own_plan
from progon_hub.reliability.rules.plan_makers import UNIT_PLANS
from progon_hub.reliability.rules.terms import KEYS, OWN_PLAN, TermError, Terms, stated
from progon_hub.reliability.rules.unit_plan import UnitPlan
from progon_hub.reliability.setting_values import LARGEST, SMALLEST, choice, number_within, text

LATEST_FORMAT = 2
_STANDARD_KEYS = (("mtbf_hours", "run_hours"), ("strike_cycles", "acceleration"))


@dataclass(frozen=True)
class Settings:
    """A campaign has either a `unit_plan`, which judges each unit alone, or a `scaled_plan`, which has lines."""

    name: str
    plan: str
    # These two are for GOST 21317's own plans, and `terms` for all others.
    mtbf_hours: Decimal | None = None
    run_hours: Decimal | None = None
    strike_cycles: Literal["all", "counted"] = "all"
    acceleration: Decimal = Decimal(1)
    timezone: str | None = None
    terms: Terms | None = None

    @cached_property
    def unit_plan(self) -> UnitPlan | None:
        return UNIT_PLANS[self.plan](self.terms) if self.terms and self.plan != OWN_PLAN else None

    @cached_property
    def scaled_plan(self) -> Plan:
        """Under a unit plan it declines, in words that can be shown to the user."""
        if self.unit_plan:
            raise ConflictError.at("plan", refusal("no-lines", plan=self.plan))
        if self.terms:
            return own_plan(self.terms)
        return make_plan(self.plan, stated(self.mtbf_hours), stated(self.run_hours))

    @property
    def prescribed_units(self) -> int:
        return (self.unit_plan or self.scaled_plan).units

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.timezone) if self.timezone else UTC

    @property
    def format(self) -> int:
        """The earliest that can hold them."""
        return LATEST_FORMAT if self.terms else 1

    def written(self) -> dict[str, Any]:
        """What `parse_settings` reads back."""
        keys = keys_of(self.plan)
        own = {field.name: getattr(self, field.name) for field in fields(self) if field.name in keys}
        terms = term_values.written_terms(self.terms) if self.terms else {}
        return {key: value for key, value in own.items() if value is not None} | terms


def keys_of(plan: str) -> tuple[str, ...]:
    required, optional = KEYS.get(plan, _STANDARD_KEYS)
    return ("name", "plan", *required, *optional, "timezone")


def parse_settings(
    values: Mapping[str, object], place: Callable[[str], str] = str, say: Wording | None = None
) -> Settings:
    """`place` turns a key into the name by which the user knows it."""
    say, plan = say or Wording(), given.strip() if isinstance(given := values.get("plan"), str) else ""
    keys, required = keys_of(plan), ("name", "plan", *KEYS.get(plan, _STANDARD_KEYS)[0])
    if plan not in (*PLAN_NAMES, *KEYS) and values.keys() & term_values.PARSERS.keys():
        # The plan is misspelt, so nothing is known of what else it needs.
        keys, required = tuple(_PARSERS), required[:2]
    problems = [Problem(place(key), say("problem.missing")) for key in required if values.get(key) is None]
    parsed: dict[str, Any] = {}
    for key, value in values.items():
        if key not in _PARSERS:
            problems.append(Problem(place(key), say("problem.unknown-key", keys=", ".join(keys))))
        elif value is not None and key not in keys:
            problems.append(Problem(place(key), say("problem.not-for-plan", plan=plan, keys=", ".join(keys))))
        elif value is not None:
            try:
                parsed[key] = _PARSERS[key](value)
            except BadValueError as error:
                problems.append(Problem(place(key), say.note(error.note)))
    if problems:
        raise InputError(problems)
    terms = {key: parsed.pop(key) for key in term_values.PARSERS if key in parsed}
    try:
        settings = Settings(**parsed, terms=term_values.checked_terms(terms) if terms else None)
        _ = settings.prescribed_units
    except BadValueError as error:
        key = error.setting if isinstance(error, TermError) else "plan"
        raise InputError.at(place(key), say.note(error.note)) from None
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
    return number_within(value, SMALLEST, LARGEST)


def _zone_name(value: object) -> str:
    parse_zone(name := text(value))
    return name


_PARSERS: dict[str, Callable[[object], object]] = {
    "name": text,
    "plan": choice("plan", (*PLAN_NAMES, *KEYS)),
    "mtbf_hours": positive_number,
    "run_hours": positive_number,
    "strike_cycles": choice("choice", ("all", "counted")),
    "acceleration": positive_number,
    "timezone": _zone_name,
    **term_values.PARSERS,
}

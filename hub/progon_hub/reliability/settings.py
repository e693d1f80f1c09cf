"""What a campaign fixes before the run. Files, options and the API are all checked here."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from decimal import Decimal
from typing import Any, Literal
from zoneinfo import ZoneInfo

from progon_hub.messages import Wording
from progon_hub.problems import BadValueError, InputError, Problem, quoted
from progon_hub.reliability.rules import terms
from progon_hub.reliability.rules.interface import DecisionRule
from progon_hub.reliability.rules.registry import all_rules, rule_named
from progon_hub.reliability.rules.terms import TermError, choice, positive_number, text

LATEST_FORMAT = 2
_COMMON = ("name", "strike_cycles", "acceleration", "timezone")


@dataclass(frozen=True)
class Settings:
    """A campaign's decision rule, which holds its own terms, and the few settings that are no rule's own."""

    name: str
    rule: DecisionRule
    strike_cycles: Literal["all", "counted"] = "all"
    acceleration: Decimal = Decimal(1)
    timezone: str | None = None

    @property
    def plan(self) -> str:
        return self.rule.name

    @property
    def prescribed_units(self) -> int:
        return self.rule.sizing.units

    @property
    def zone(self) -> tzinfo:
        return parse_zone(self.timezone) if self.timezone else UTC

    @property
    def format(self) -> int:
        """The earliest that can hold them."""
        return self.rule.settings_format

    def written(self) -> dict[str, Any]:
        """What `parse_settings` and `stored_settings` read back."""
        values = {key: getattr(self, key) for key in keys_of(self.plan) if key in ("plan", *_COMMON)}
        return terms.in_written_order(values | self.rule.terms())

    def further_terms(self) -> dict[str, Any]:
        """Those that settings of format 1 do not have."""
        return {key: value for key, value in self.rule.terms().items() if key in terms.PARSERS}


def keys_of(plan: str) -> tuple[str, ...]:
    required, optional = rule_named(plan).keys()
    return ("name", "plan", *required, *optional, "timezone")


def stored_settings(values: Mapping[str, Any]) -> Settings:
    """Settings that a hub once accepted. No check or limit of today's applies to them."""
    return _settings({key: terms.as_stored(key, value) for key, value in values.items() if value is not None})


def parse_settings(
    values: Mapping[str, object], place: Callable[[str], str] = str, say: Wording | None = None
) -> Settings:
    """New settings. `place` turns a key into the name by which the user knows it."""
    say, plan = say or Wording(), given.strip() if isinstance(given := values.get("plan"), str) else ""
    keys, required = keys_of(plan), ("name", "plan", *rule_named(plan).keys()[0])
    if plan not in all_rules() and values.keys() & terms.PARSERS.keys():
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
    settings = _settings(parsed)
    try:
        settings.rule.check()
    except BadValueError as error:
        key = error.setting if isinstance(error, TermError) else "plan"
        raise InputError.at(place(key), say.note(error.note)) from None
    return settings


def _settings(values: dict[str, Any]) -> Settings:
    plan, common = values.pop("plan"), {key: values.pop(key) for key in _COMMON if key in values}
    return Settings(rule=all_rules()[plan].of(plan, values), **common)


def parse_zone(name: str) -> tzinfo:
    if offset := re.fullmatch(r"(?:UTC ?)?([+-])([01]?[0-9]|2[0-3])(?::([0-5][0-9]))?", name):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-span if offset[1] == "-" else span)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError):
        raise BadValueError("unknown-zone", value=quoted(name)) from None


def _zone_name(value: object) -> str:
    parse_zone(name := text(value))
    return name


_PARSERS: dict[str, Callable[[object], object]] = {
    "name": text,
    "plan": lambda value: choice("plan", tuple(all_rules()))(value),
    "mtbf_hours": positive_number,
    "run_hours": positive_number,
    "strike_cycles": choice("choice", ("all", "counted")),
    "acceleration": positive_number,
    "timezone": _zone_name,
    **terms.PARSERS,
}

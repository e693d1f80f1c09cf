"""A campaign's settings, from campaign.toml or from named values."""

import json
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from progon_hub.formats.tables.numbers import number, without_hours_sign
from progon_hub.formats.tables.sheet import BadCell
from progon_hub.formats.tables.table import place_in
from progon_hub.formats.tables.term_names import EXPOSURES, later_plans, names_under
from progon_hub.formats.tables.toml_file import read_toml
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.formats.tables.vocabulary import SETTINGS, STRIKE_CHOICES
from progon_hub.problems import BadValueError, InputError, Problem, is_placeholder, quoted
from progon_hub.reliability.rules.terms import AMOUNTS, LISTS, SHARES
from progon_hub.reliability.settings import LATEST_FORMAT, Settings, parse_settings


class Entry(NamedTuple):
    name: str
    value: object
    place: str


def settings_from_toml(file: UserFile, options: ReadOptions) -> Settings:
    values, text = read_toml(file, options, Decimal)

    def place(key: str) -> str:
        found = re.search(rf"""^[^\S\n]*[\["']*{re.escape(key)}["']?\s*[=\].]""", text, re.MULTILINE)
        row = text.count("\n", 0, found.start()) + 1 if found else None
        return f"{place_in(file.name, '', options, row)}, {options.say('place.key', name=quoted(key)[1:-1])}"

    return settings_from_entries(
        [Entry(key, value, place(key)) for key, value in islice(values.items(), 200)], place, options
    )


def settings_text(settings: Settings) -> str:
    return "".join(
        f"{key} = {_toml(value)}\n" for key, value in {"format": settings.format, **settings.written()}.items()
    )


def _toml(value: object) -> str:
    if isinstance(value, list):
        return "[\n" + "".join(f"    {_toml(item)},\n" for item in value) + "]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)


def settings_from_entries(
    entries: Sequence[Entry], place_of_absent: Callable[[str], str], options: ReadOptions
) -> Settings:
    values: dict[str, object] = {}
    places: dict[str, str] = {}
    problems: list[Problem] = []
    names = names_under(next((entry.value for entry in entries if SETTINGS.meaning(entry.name) == "plan"), None))
    for name, value, place in entries:
        key = names.meaning(name) or name
        try:
            if places.setdefault(key, place) != place:
                raise BadValueError("setting-twice")
            values[key] = _typed(key, value, options)
        except BadValueError as error:
            problems.append(Problem(place, options.say.note(error.note)))
    known = range(1, LATEST_FORMAT + 1)
    if (version := values.pop("format", None)) not in (None, *known, *map(str, known)):
        cause = options.say("problem.later-format", known=", ".join(map(str, known)), value=quoted(version))
        raise InputError.at(places["format"], cause)
    try:
        settings = parse_settings(values, lambda key: places.get(key) or place_of_absent(key), options.say)
    except InputError as error:
        said = {problem.place for problem in problems}
        raise InputError(problems + [problem for problem in error.problems if problem.place not in said]) from None
    if version in (1, "1") and settings.format != 1:
        cause = options.say("problem.needs-format", plan=settings.plan, format=settings.format)
        problems.append(Problem(places["format"], cause))
    if problems:
        raise InputError(problems)
    return settings


def _typed(key: str, value: object, options: ReadOptions) -> object:
    if isinstance(value, BadCell):
        raise value.error
    if key in LISTS and isinstance(value, list):
        return [{k: _typed(k, v, options) for k, v in i.items()} if isinstance(i, dict) else i for i in value]
    if key == "plan" and isinstance(value, str) and (later := later_plans().meaning(value)):
        return later
    if key == "plan" and isinstance(value, Decimal | str):
        # 1.1 may have been typed as a number, with a comma, or shown as 1.10 or 50.0.
        text = str(value).strip().replace(",", ".")
        return text.rstrip("0").rstrip(".") if re.fullmatch(r"\d+\.\d*", text) else text
    if not isinstance(value, str):
        return value
    if key in ("mtbf_hours", "run_hours", "acceleration", "amount", *AMOUNTS):
        return number(without_hours_sign(value), options.decimal)
    if key in SHARES and value.rstrip().endswith("%"):
        return number(value.rstrip()[:-1], options.decimal) / 100
    if key in ("reject", "accept") and is_placeholder(value):
        return None
    if key in ("life_years", "least_cycle_minutes", "units", "failures", "reject", "accept", *SHARES):
        return number(value, options.decimal)
    if key == "exposure":
        return EXPOSURES.get(value.strip().casefold(), value)
    if key == "timezone":
        return _zone(value.strip().replace("−", "-"))
    return STRIKE_CHOICES.meaning(value) or value if key == "strike_cycles" else value


def _zone(name: str) -> str:
    if moscow := re.fullmatch(r"(?:МСК|MSK) ?([+-][0-9])?", name, re.IGNORECASE):
        return f"{3 + int(moscow[1]):+03d}:00" if moscow[1] else "Europe/Moscow"
    return re.sub(r"^GMT(?= ?[+-]0?[1-9])", "UTC", name, flags=re.IGNORECASE)

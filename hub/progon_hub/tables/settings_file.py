"""A campaign's settings, from campaign.toml or from named values."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from progon_hub.problems import BadValueError, InputError, Problem, quoted
from progon_hub.reliability.settings import Settings, parse_settings
from progon_hub.tables.numbers import number, without_hours_sign
from progon_hub.tables.sheet import BadCell
from progon_hub.tables.table import place_in
from progon_hub.tables.toml_file import read_toml
from progon_hub.tables.user_file import ReadOptions, UserFile
from progon_hub.tables.vocabulary import SETTINGS, STRIKE_CHOICES

FORMAT = 1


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
    lines = [f"format = {FORMAT}"]
    for key, value in asdict(settings).items():
        if value is not None:
            written = f"{value:f}" if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)
            lines.append(f"{key} = {written}")
    return "\n".join(lines) + "\n"


def settings_from_entries(
    entries: Iterable[Entry], place_of_absent: Callable[[str], str], options: ReadOptions
) -> Settings:
    values: dict[str, object] = {}
    places: dict[str, str] = {}
    problems: list[Problem] = []
    for name, value, place in entries:
        key = SETTINGS.meaning(name) or name
        try:
            if places.setdefault(key, place) != place:
                raise BadValueError("setting-twice")
            values[key] = _typed(key, value, options)
        except BadValueError as error:
            problems.append(Problem(place, options.say.note(error.note)))
    if (version := values.pop("format", None)) not in (None, FORMAT, str(FORMAT)):
        raise InputError.at(places["format"], options.say("problem.later-format", known=FORMAT, value=quoted(version)))
    try:
        settings = parse_settings(values, lambda key: places.get(key) or place_of_absent(key), options.say)
    except InputError as error:
        said = {problem.place for problem in problems}
        raise InputError(problems + [problem for problem in error.problems if problem.place not in said]) from None
    if problems:
        raise InputError(problems)
    return settings


def _typed(key: str, value: object, options: ReadOptions) -> object:
    if isinstance(value, BadCell):
        raise value.error
    if key == "plan" and isinstance(value, Decimal | str):
        # 1.1 may have been typed as a number, with a comma, or shown as 1.10 or 50.0.
        text = str(value).strip().replace(",", ".")
        return text.rstrip("0").rstrip(".") if re.fullmatch(r"\d+\.\d*", text) else text
    if not isinstance(value, str):
        return value
    if key in ("mtbf_hours", "run_hours", "acceleration"):
        return number(without_hours_sign(value), options.decimal)
    if key == "timezone":
        return _zone(value.strip().replace("−", "-"))
    return STRIKE_CHOICES.meaning(value) or value if key == "strike_cycles" else value


def _zone(name: str) -> str:
    if moscow := re.fullmatch(r"(?:МСК|MSK) ?([+-][0-9])?", name, re.IGNORECASE):
        return f"{3 + int(moscow[1]):+03d}:00" if moscow[1] else "Europe/Moscow"
    return re.sub(r"^GMT(?= ?[+-]0?[1-9])", "UTC", name, flags=re.IGNORECASE)

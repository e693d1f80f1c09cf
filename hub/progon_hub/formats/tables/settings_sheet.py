"""A campaign's settings on a workbook's sheet: a name and its value on each row."""

import re
from itertools import islice
from typing import NamedTuple

from progon_hub.formats.tables.settings_file import Entry, settings_from_entries
from progon_hub.formats.tables.sheet import BadCell, BrokenSheetError, Sheet
from progon_hub.formats.tables.table import column_letters, place_in
from progon_hub.formats.tables.term_names import names_under
from progon_hub.formats.tables.user_file import ReadOptions
from progon_hub.formats.tables.vocabulary import SETTINGS, STRIKE_CHOICES, Names, units_in
from progon_hub.messages import Note
from progon_hub.problems import BadValueError, InputError, quoted
from progon_hub.reliability.rules.terms import AMOUNTS, LISTS, MAX_UNITS, PARSERS
from progon_hub.reliability.settings import Settings

MAX_ROWS = 100
_NUMBERING = re.compile(r"[\d.)]+|№.{0,4}|#")
_LIKE_A_NAME = re.compile(r"ускорен[иь]|acceleration|accel\b|пояс|zone|исключ|strike", re.IGNORECASE)
_LIKE_A_VALUE = re.compile(r"[x×]?\d+([.,]\d+)? ?[x×]?|(UTC|GMT)? ?[+-]\d[\d:]*|[A-Z][a-z]+/[A-Z]\w+|МСК|MSK")
_NO_SETTING = re.compile(
    r"№|номер|количество|выборк|стенд|протокол|издели|температур|влажност|напряжен|телефон|\bгод"
    r"|number|units|sample|stand|report|product|temperature|humidity|voltage|phone|year",
    re.IGNORECASE,
)


class _Line(NamedTuple):
    row: int
    column: int
    name: str
    # The cells to its right that are not empty, by column.
    after: dict[int, str]


def is_settings_sheet(file: str, sheet: Sheet, options: ReadOptions) -> bool:
    return len({SETTINGS.meaning(line.name) for line in _lines(file, sheet, options)} - {None}) > 1


def settings_from_sheet(file: str, sheet: Sheet, options: ReadOptions, notes: list[Note]) -> Settings:
    lines, entries, unread = _lines(file, sheet, options), [], []
    plans = (cell for line in lines if SETTINGS.meaning(line.name) == "plan" for cell in line.after.values())
    if (names := names_under(next(plans, None))) is not SETTINGS:
        lines = _lines(file, sheet, options, names, MAX_ROWS + 2 * MAX_UNITS)
    values_at = min((min(line.after) for line in lines if line.after and names.meaning(line.name)), default=1)
    lists: dict[str, list[dict[str, str]]] = {}
    for line in lines:
        value: object
        if (key := names.meaning(line.name) or "") in LISTS:
            column, parts = values_at, enumerate(LISTS[key]._fields, values_at)
            if item := {part: line.after[at] for at, part in parts if at in line.after}:
                lists.setdefault(key, []).append(item)
            if not item or len(value := lists[key]) > 1:
                continue
        elif key:
            column = values_at if values_at in line.after else line.column + 1
            value = _value(line, column, values_at, may_name_a_unit=key in PARSERS and key not in AMOUNTS)
        elif _may_be_a_setting(line):
            column, value = next(iter(line.after.items()), (line.column, line.name))
        else:
            unread += [quoted(line.name)] if line.after else []
            continue
        place = place_in(file, sheet.name, options, line.row, column_letters(column))
        entries.append(Entry(line.name, value, f"{place} ({quoted(line.name)[1:-1]})"))
    if unread:
        notes.append(Note("remark.ignored-settings", {"sheet": sheet.name, "names": ", ".join(unread)}))

    def place_of_absent(key: str) -> str:
        return f"{place_in(file, sheet.name, options)}, {options.say('place.key', name=key)}"

    return settings_from_entries(entries, place_of_absent, options)


def _lines(file: str, sheet: Sheet, options: ReadOptions, known: Names = SETTINGS, most: int = MAX_ROWS) -> list[_Line]:
    lines = []
    try:
        for row, cells in islice(sheet.rows(), most):
            filled = {index: cell for index, cell in enumerate(cells) if cell}
            words = [index for index, cell in filled.items() if not _NUMBERING.fullmatch(cell)] or list(filled)
            # The name may stand after that of its section.
            column = next((i for i in words[:2] if known.meaning(cells[i]) and i < max(filled)), words[0])
            after = {index: cell for index, cell in filled.items() if index > column}
            lines.append(_Line(row, column, cells[column], after))
    except BrokenSheetError as broken:
        place = place_in(file, sheet.name, options, broken.row)
        raise InputError.at(place, options.say.note(broken.error.note)) from None
    # "Name | Value" is a header if another row gives the name.
    headers = [line for line in lines if next(iter(line.after.values()), "").casefold() in ("значение", "value")]
    names = [line for line in lines if SETTINGS.meaning(line.name) == "name"]
    return [line for line in lines if line not in headers or [line] == names]


def _value(line: _Line, column: int, values_at: int, may_name_a_unit: bool) -> str | None:
    if not may_name_a_unit and units_in(line.name) - {"hours"}:
        return BadCell.because(BadValueError("not-in-hours"))
    if column in line.after:
        return line.after[column]
    # A sentence further to the right is a hint.
    if stray := [cell for cell in line.after.values() if len(cell.split()) < 3 or cell[0].isdigit()]:
        wanted = column_letters(max(column, values_at))
        return BadCell.because(BadValueError("stray-value", value=quoted(stray[0]), column=wanted))
    return None


def _may_be_a_setting(line: _Line) -> bool:
    """Such a row is refused, so that a misspelt setting does not leave its default in force."""
    value = next(iter(line.after.values()), "")
    if _LIKE_A_NAME.search(line.name):
        return bool(value) or line.name[-1].isdigit()
    return bool(_LIKE_A_VALUE.fullmatch(value) or STRIKE_CHOICES.meaning(value)) and not _NO_SETTING.search(line.name)

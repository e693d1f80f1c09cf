"""Tells a table's records from its totals, headings and signatures."""

import re
from collections.abc import Collection
from functools import lru_cache

from progon_hub.formats.tables.header import Header
from progon_hub.problems import BadValueError, is_placeholder, quoted

_TOTAL = r"итого?|итоги|всего|сумма|суммарн\w+|средн(?:ее|яя)|[σ∑]|(?:sub|grand )?totals?|sum|average|mean|overall"
_FILLER = (
    r"общ(?:ий|ая|ее)|вс[её]|за|по|в|all|for|per|of|the|цикл\w*|день|сутки|смену|месяц|издели\w+|наработка|время|час\w*|ч"
    r"|отказов|cycles?|day|units?|hours|h|time|failures"
)
# The whole cell: "Общий итог", "Total hours", "За цикл 3", and Excel's "A Total". Not "Total loss of picture".
_TOTALS_LABEL = re.compile(
    rf"(?:(?:{_FILLER}) )*(?:{_TOTAL})(?:,? (?:{_FILLER}))*(?:: ?[\d ,.]+)?|.+ (?:итого?|total|среднее|average)"
    rf"|итого\b.*|(?:{_TOTAL}) (?:за|по|for|per) .+|(?:за|по) (?:цикл|день|сутки|смен|месяц|вс[еёя]).*"
    r"|вс[её]|все изделия|all|all units|общая наработка|в среднем"
)
_TOTALS_START = re.compile(rf"(?:{_TOTAL})(?:[\s:,]|$)", re.IGNORECASE)
_SIGNATURE = re.compile(
    r"инженер|испытател|исполнител|начальник|руководител|оператор|техник|мастер|контрол[её]р|представител|ответственн"
    r"|проверил|составил|утвер[дж]|согласовано|подпис|\b(?:дата|engineer|tester|operator|signed|signature|date)\b"
    r"|\b(?:tested|checked|approved|prepared) by",
    re.IGNORECASE,
)
_HEADING = re.compile(r"(?:цикл|стенд|день|смена|неделя|этап|cycle|stand|day|shift|week|stage)[ :№#]", re.IGNORECASE)
_NO_FAILURES = re.compile(
    r"(?:отказ(?:ов|ы) (?:нет|не \w+|отсутствуют)|(?:нет|без) отказов|no (?:failures|faults))\.?", re.IGNORECASE
)
_DAY = re.compile(r"(?:\d\d?[./]\d\d?[./](?:\d\d){1,2}|\d{4}-\d\d-\d\d|.{1,20}[а-я_] 20[\d_]{2})(?: ?г\.?)?")
_CLOCK = re.compile(r"\d:\d\d")
_DIGIT = re.compile(r"\d")
_NAMING = ("id", "unit", "cycle")


class RowKinds:
    def __init__(self, header: Header, used: Collection[str]) -> None:
        self._header = header
        self._first_label = next(filter(None, header.labels))
        self._when = next((name for name in ("start", "time", "start_date", "date") if name in used), "")
        self._amount = header.amount or next((name for name in used if "hour" in name), self._when)
        self._is_whole = lru_cache(maxsize=1024)(lambda filled: not header.needs(filled))

    def is_record(self, cells: list[str], found: dict[str, str], is_first: bool) -> bool:
        """A record with gaps is one too, to be refused. Raises BadValueError if the row could be either."""
        is_whole = self._is_whole(tuple(found))
        if is_whole and _CLOCK.search(found.get(self._when, "")):
            return True
        first = next(filter(None, cells))
        if not found or (first == self._first_label and self._repeats_header(found)):
            return False
        if is_first and self._numbers_columns(cells, found):
            return False
        unit = found.get("unit", "")
        if _is_totals_label(unit) or _is_totals_label(found.get("cycle", "")):
            return False
        if self._header.amount and _is_totals_label(first):
            return False
        if "unit" not in self._header.columns and _TOTALS_START.match(first) and _is_totals_label(first):
            return False
        if is_whole and not self._amount and re.fullmatch(r"\S*[^\W_]", unit):
            # In a bare list of units, one word is a record.
            return not (unit.isalpha() and _SIGNATURE.search(unit))
        if not is_whole or not _is_figure(found.get(self._amount, "")):
            return not _is_aside(first, found)
        if _TOTALS_START.match(unit) or (first != unit and _TOTALS_START.match(first) and _is_totals_label(first)):
            raise BadValueError("totals-or-record", value=quoted(unit if _TOTALS_START.match(unit) else first))
        return True

    def _repeats_header(self, found: dict[str, str]) -> bool:
        return all(text == self._header.labels[self._header.columns[name]] for name, text in found.items())

    def _numbers_columns(self, cells: list[str], found: dict[str, str]) -> bool:
        filled = list(filter(None, cells))
        if len(filled) < max(3, sum(map(bool, self._header.labels))):
            return False
        if filled != [str(number + 1) for number in range(len(filled))]:
            return False
        if len(filled) == len(found) == 3 and "id" in found and not self._when:
            raise BadValueError("numbers-or-record")
        return True


def _is_aside(first: str, found: dict[str, str]) -> bool:
    beside = {name: text for name, text in found.items() if text != first}
    figures = [name for name, text in beside.items() if _is_figure(text)]
    signs_of_totals = _is_totals_label(first) + bool(_TOTALS_START.match(first))
    if signs_of_totals > len({"id", "unit"} & beside.keys()):
        return True
    if any(map(_NO_FAILURES.fullmatch, found.values())):
        return all(name in _NAMING for name in figures)
    if _SIGNATURE.search(first) and not figures:
        return True
    if len(found) == 1 and not beside:
        is_heading = _HEADING.match(first) or _DAY.fullmatch(first) or len(first.split()) > 2
        if is_heading or (first.isalpha() and len(first) > 3):
            return True
    if found.keys() == {"id"} and found["id"].isdigit():
        # A numbered line that was never filled in.
        return True
    if all(map(is_placeholder, found.values())):
        return True
    is_prose = len(first.split()) > 1 or first.endswith(":") or "unit" not in found
    return is_prose and not any(map(_DIGIT.search, found.values()))


@lru_cache(maxsize=2**14)
def _is_totals_label(text: str) -> bool:
    return len(text) < 100 and _TOTALS_LABEL.fullmatch(" ".join(text.casefold().split()).rstrip(":. ")) is not None


@lru_cache(maxsize=2**14)
def _is_figure(text: str) -> bool:
    """A signature may have a date beside it, but no other number."""
    return _DIGIT.search(text) is not None and _DAY.fullmatch(text) is None

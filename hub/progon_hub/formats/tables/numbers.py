"""Numbers as people type them."""

import re
import unicodedata
from collections.abc import Set
from decimal import Decimal
from fractions import Fraction

from progon_hub.formats.tables.sheet import Exact
from progon_hub.formats.tables.user_file import DecimalMark
from progon_hub.problems import BadValueError, quoted

MAX_HOURS = 100_000
_HOURS_SUFFIX = re.compile(r" ?(ч|час|часа|часов|h|hr|hrs|hours?)\.?$", re.IGNORECASE)
_SPAN = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")
_SPAN_IN_WORDS = re.compile(r"([0-9]{1,6}) ?(?:ч|h)\.? ?([0-5]?[0-9]) ?(?:мин|min|m)\.?()", re.IGNORECASE)


def _pattern(group: str, point: str) -> re.Pattern[str]:
    whole = rf"[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+|[0-9]*"
    return re.compile(rf"([+-]?)({whole})(?:[{point}]([0-9]*))?([eE][+-]?[0-9]{{1,3}})?")


_PATTERNS = {DecimalMark.POINT: _pattern(",", "."), DecimalMark.COMMA: _pattern(".", ",")}


def number(text: str, mark: DecimalMark | None) -> Decimal:
    """Only 1,234 is in doubt: a lone point is a decimal point, and spaces group thousands."""
    plain = " ".join(unicodedata.normalize("NFKC", text[:100]).replace("−", "-").split())
    readings = {
        name: Decimal(found[1] + (re.sub(r"\D", "", found[2]) or "0") + "." + (found[3] or "0") + (found[4] or ""))
        for name, pattern in _PATTERNS.items()
        if len(text) <= 100 and (found := pattern.fullmatch(plain)) and (found[2] or found[3])
    }
    if not readings:
        raise BadValueError("not-a-number", value=quoted(text))
    if len(set(readings.values())) == 1:
        return readings.popitem()[1]
    if "," not in plain or isinstance(text, Exact):
        return readings[DecimalMark.POINT]
    if mark is None:
        raise BadValueError("which-decimal", value=quoted(text))
    return readings[mark]


def without_hours_sign(text: str) -> str:
    return text if isinstance(text, Exact) else _HOURS_SUFFIX.sub("", text.strip())


def hours(text: str, mark: DecimalMark | None, units: Set[str] = frozenset()) -> Fraction:
    """`units` are those that the column's header names."""
    if span := _SPAN.fullmatch(text) or _SPAN_IN_WORDS.fullmatch(text):
        value = int(span[1]) + Fraction(int(span[2]), 60) + Fraction(span[3] or 0) / 3600
        is_plain = not units or "hours" in units
    elif units in ({"minutes"}, {"seconds"}):
        value, is_plain = Fraction(number(text, mark)) / (60 if "minutes" in units else 3600), True
    else:
        value = Fraction(number(without_hours_sign(text), mark))
        # Under "hh.mm", 6.50 is not six and a half.
        is_plain = units <= {"hours"}
    if not is_plain or "other" in units:
        raise BadValueError("which-unit", value=quoted(text))
    if not 0 <= value <= MAX_HOURS:
        raise BadValueError("out-of-range", value=quoted(text), low=0, high=MAX_HOURS)
    return value


def cycle_number(text: str) -> int:
    try:
        value = number(text, None)
    except BadValueError:
        value = None
    if value is None or not 0 <= value < 10**9 or value != int(value):
        raise BadValueError("not-a-cycle", value=quoted(text))
    return int(value)

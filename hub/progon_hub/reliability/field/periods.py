"""Reporting periods as people name them, placed in time."""

import re
from typing import NamedTuple

from progon_hub.problems import BadValueError, quoted

_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_MONTH_NAMES = (
    "jan feb mar apr may jun jul aug sep oct nov dec",
    "янв фев мар апр май июн июл авг сен окт ноя дек",
)
_MONTHS = {name: str(index + 1) for names in _MONTH_NAMES for index, name in enumerate(names.split())}
_MONTHS_IN = {"q": 3, "quarter": 3, "кв": 3, "квартал": 3, "h": 6, "half": 6, "пг": 6, "полугодие": 6}
_FILLERS = {"г", "год", "года", "й", "е", "of", "year", "t"}


class Period(NamedTuple):
    # Its length; 0 for a bare number, such as a lot's.
    months: int
    # Neighbouring periods differ by 1.
    place: int


def period_of(text: str) -> Period:
    """2026-Q1, II кв. 2026, 2026 H2, 03.2026, март 2026, the first day of a month, 2026, or a number below 1000."""
    words = [word for word in re.findall(r"[0-9]+|[^\W\d_]+", text[:100].casefold()) if word not in _FILLERS]
    lengths = [_MONTHS_IN[word] for word in words if word in _MONTHS_IN]
    parts = [_ROMAN.get(word) or _MONTHS.get(word[:3], word) for word in words if word not in _MONTHS_IN]
    years = [int(part) for part in parts if re.fullmatch("(19|20|21)[0-9][0-9]", part)]
    numbers = [int(part) for part in parts if re.fullmatch("[0-9]{1,3}", part)]
    if len(years) + len(numbers) == len(parts) and len(lengths) < 2:
        if re.fullmatch(r"[0-9]{4}-[0-9][0-9]-01([T ]00:00(:00)?)?", text):
            numbers = numbers[:1]
        elif re.fullmatch(r"01\.[0-9][0-9]\.[0-9]{4}", text):
            numbers = numbers[1:]
        months = lengths[0] if lengths else 1
        if len(years) == len(numbers) == 1 and 1 <= numbers[0] <= 12 // months:
            return Period(months, years[0] * 12 // months + numbers[0] - 1)
        if len(years) == len(words) == 1:
            return Period(12, years[0])
        if re.fullmatch("[0-9]{1,3}", text):
            return Period(0, numbers[0])
    raise BadValueError("field-not-a-period", value=quoted(text))

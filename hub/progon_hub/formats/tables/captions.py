"""What a header says of its column beside the name: a unit of time, or the pattern of its dates."""

import re
from typing import NamedTuple

UNITS = {
    word: unit
    for unit, words in {
        "hours": "ч час часы часов чч h hr hrs hh",
        "minutes": "м мин минут минуты мм m min mins minutes mm",
        "seconds": "с сек секунд секунды сс s sec secs seconds ss",
        "other": "сут сутки суток дн дни дней дд тыс мс d days dd ms",
    }.items()
    for word in words.split()
}
_PART = "(dd?|mm?|yy(?:yy)?)"
_PATTERN = re.compile(rf"(?<![a-z]){_PART}([./-]){_PART}\2{_PART}(?![a-z])")


class DatePattern(NamedTuple):
    order: str
    separator: str


def units_in(caption: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+", caption.casefold())
    # Before another word, "с" is a preposition.
    return {UNITS[word] for word in [*(word for word in words if word != "с"), *words[-1:]] if word in UNITS}


def date_pattern_in(caption: str) -> DatePattern | None:
    found = _PATTERN.search(caption.casefold().translate(str.maketrans("дмг", "dmy")))
    order = found[1][0] + found[3][0] + found[4][0] if found else ""
    return DatePattern(order, found[2]) if found and set(order) == set("dmy") else None

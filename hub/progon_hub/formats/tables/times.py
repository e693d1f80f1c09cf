"""Dates and times as people type them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cached_property
from typing import NamedTuple

from progon_hub.formats.tables.sheet import Exact
from progon_hub.formats.tables.user_file import ClockChange, DateOrder, ReadOptions
from progon_hub.formats.tables.vocabulary import DatePattern
from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability.records import to_us

FIRST_YEAR, LAST_YEAR = 1950, 2200
_MONTHS = {
    name: index % 12 + 1
    for index, name in enumerate(
        "jan feb mar apr may jun jul aug sep oct nov dec янв фев мар апр мая июн июл авг сен окт ноя дек".split()  # noqa: SIM905
    )
} | {"май": 5}
_YEAR = r"(?P<year>\d{4}|\d\d)(?![\d:])"
_EITHER_ORDER = re.compile(rf"(?P<one>\d\d?)(?:/|-(?=\d\d?-\d{{4}}))(?P<two>\d\d?)[/-]{_YEAR}", re.ASCII)
_DATES = (
    re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?![\d:])", re.ASCII),
    re.compile(rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}", re.ASCII),
    re.compile(rf"(?P<day>\d\d?)[ .-](?P<month>[a-zа-я]{{3,9}})\.?[ .-]{_YEAR}", re.ASCII),
    re.compile(rf"(?P<month>[a-z]{{3,9}})\.? (?P<day>\d\d?),? {_YEAR}", re.ASCII),
    _EITHER_ORDER,
)
_THREE_NUMBERS = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d?)(?![\d:])", re.ASCII)
_BETWEEN = re.compile(r"( ?г\.?)?[t, ]*(в )?")
_CLOCK_WITHOUT_COLON = re.compile(r"(\d\d?)[.-](\d\d)", re.ASCII)
_CLOCK = re.compile(
    r"(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?(z|utc|(?:utc)?([+-])([01]\d|2[0-3]):?([0-5]\d)?)?",
    re.ASCII,
)


class Stamp(NamedTuple):
    """What one cell says. Any part may be absent."""

    day: date | None = None
    clock: timedelta | None = None
    zone: tzinfo | None = None


class StampReader:
    """For one table. `all_texts` is called only if a date's order of day and month is open."""

    def __init__(
        self, options: ReadOptions, all_texts: Callable[[], Iterable[str]], pattern: DatePattern | None = None
    ) -> None:
        self._options, self._all_texts, self._pattern = options, all_texts, pattern

    def __call__(self, text: str) -> Stamp:
        plain = " ".join(unicodedata.normalize("NFKC", text[:100]).lower().replace("−", "-").split())
        day, rest = None, plain
        if dated := self._by_pattern(plain, text) or _by_form(plain):
            day, rest = self._day(dated[0], text), _BETWEEN.sub("", plain[dated[1] :], count=1)
            if not rest:
                return Stamp(day)
        clock = _CLOCK.fullmatch(rest)
        # A number that a workbook stored, such as 0.25, may be a part of a day.
        if clock is None and not isinstance(text, Exact) and (typed := _CLOCK_WITHOUT_COLON.fullmatch(rest)):
            clock = _CLOCK.fullmatch(f"{typed[1]}:{typed[2]}")
        if clock is None:
            raise BadValueError("not-a-time", value=quoted(text))
        hour, minute, second, fraction, half, zone, sign, zone_hours, zone_minutes = clock.groups("")
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        span = timedelta(0, int(second or 0), int(fraction[:6].ljust(6, "0")), 0, int(minute), hours)
        if span > timedelta(days=1) or (half and not 1 <= int(hour) <= 12):
            raise BadValueError("no-such-time", value=quoted(text))
        offset = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
        return Stamp(day, span, timezone(-offset if sign == "-" else offset) if zone else None)

    def _by_pattern(self, plain: str, text: str) -> tuple[dict[str, str], int] | None:
        """The header's pattern holds for dates of its own separator: a spreadsheet may have rewritten the rest."""
        if not self._pattern or not (found := _THREE_NUMBERS.match(plain)):
            return None
        names = [{"d": "day", "m": "month", "y": "year"}[letter] for letter in self._pattern.order]
        parts = dict(zip(names, found.group(1, 3, 4), strict=True))
        if found[2] == self._pattern.separator and len(parts["year"]) > 1:
            return parts, found.end()
        if self._pattern.order != "dmy":
            raise BadValueError("not-as-pattern", value=quoted(text))
        return None

    @cached_property
    def _order(self) -> DateOrder | None:
        """A day above 12 anywhere in the table settles it. A row that then disagrees is no real date."""
        if self._options.date_order:
            return self._options.date_order
        for found in filter(None, map(_EITHER_ORDER.match, self._all_texts())):
            if max(int(found["one"]), int(found["two"])) > 12 >= min(int(found["one"]), int(found["two"])):
                return DateOrder.DAY_FIRST if int(found["one"]) > 12 else DateOrder.MONTH_FIRST
        return None

    def _day(self, parts: dict[str, str], text: str) -> date:
        if "one" in parts:
            if self._order is None and int(parts["one"]) != int(parts["two"]):
                raise BadValueError("which-date-order", value=quoted(text))
            order = ("month", "day") if self._order is DateOrder.MONTH_FIRST else ("day", "month")
            parts |= dict(zip(order, (parts["one"], parts["two"]), strict=True))
        year = int(parts["year"])
        year += 0 if len(parts["year"]) == 4 else 2000 if year < 70 else 1900
        month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.get(parts["month"][:3], 0)
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise BadValueError("out-of-years", value=quoted(text), first=FIRST_YEAR, last=LAST_YEAR)
        try:
            return date(year, month, int(parts["day"]))
        except ValueError:
            raise BadValueError("no-such-time", value=quoted(text)) from None


def _by_form(plain: str) -> tuple[dict[str, str], int] | None:
    for pattern in _DATES:
        if found := pattern.match(plain):
            return found.groupdict(), found.end()
    return None


class Clock:
    """Turns a campaign's stamps into instants, and remembers their offsets."""

    def __init__(self, zone: tzinfo, options: ReadOptions) -> None:
        self._zone, self._choice = zone, options.clock_change
        self.offsets: set[timedelta] = set()
        self.saw_local_times = False

    def instant(self, stamp: Stamp, beside: Stamp | None = None) -> int:
        """`beside` is the date column's stamp, if the table has one."""
        day = stamp.day or (beside.day if beside else None)
        if day is None or stamp.clock is None:
            raise BadValueError("no-date" if day is None else "no-clock")
        moment = datetime(day.year, day.month, day.day, tzinfo=stamp.zone or self._zone) + stamp.clock
        if stamp.zone is None:
            self.saw_local_times = True
            if moment.utcoffset() != (after := moment.replace(fold=1)).utcoffset():
                if self._choice is None:
                    raise BadValueError("clock-change", value=f"{moment:%Y-%m-%d %H:%M}", zone=str(self._zone))
                moment = after if self._choice is ClockChange.AFTER else moment
        self.offsets.add(moment.utcoffset() or timedelta())
        return to_us(moment)

    def common_zone(self) -> tzinfo:
        return timezone(next(iter(self.offsets))) if len(self.offsets) == 1 else UTC

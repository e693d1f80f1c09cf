"""The values of single cells."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from progon_hub.problems import quoted
from progon_hub.reliability.records import FailureClass, to_us

FIRST_YEAR, LAST_YEAR = 1950, 2200
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d([.,]\d+)?)? ?(Z|[+-]\d\d(:?[0-5]\d)?)?", re.ASCII)


class TimeReader:
    """Reads ISO 8601 times, and remembers their offsets so that results can be shown in the same one."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._offsets: set[timedelta | None] = set()

    def __call__(self, text: str) -> int:
        if not _ISO_TIME.fullmatch(text):
            raise ValueError(f"{quoted(text)} is not a date and time like 2026-03-02T08:00:00+06:00")
        try:
            moment = datetime.fromisoformat(text)
        except ValueError as error:
            raise ValueError(f"{quoted(text)} is not a real date and time: {error}") from None
        if not FIRST_YEAR <= moment.year <= LAST_YEAR:
            raise ValueError(f"{quoted(text)} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self._zone)
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise ValueError(f"a clock change in {self._zone} doubles or skips {quoted(text)}; add its offset")
        self._offsets.add(moment.utcoffset())
        return to_us(moment)

    def common_zone(self) -> tzinfo:
        offsets = [offset for offset in self._offsets if offset is not None]
        return timezone(offsets[0]) if len(offsets) == 1 else UTC


def cycle_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise ValueError(f"{quoted(text)} is not a cycle number: a whole number of up to nine digits")
    return int(text)


def failure_class(text: str) -> FailureClass:
    try:
        return FailureClass(text.lower())
    except ValueError:
        choices = ", ".join(FailureClass)
        raise ValueError(f"unknown class {quoted(text)}; the classes are {choices}, or empty if not known") from None

"""The facts that a verdict rests on. Instants are whole microseconds since 1970-01-01T00:00:00Z."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

US_PER_HOUR = 3_600_000_000
# The version of the rules that turn a record into a verdict. What was signed is checked under its own for ever.
RULES = 2
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class FailureClass(StrEnum):
    INDEPENDENT = "independent"
    DEPENDENT = "dependent"
    GLITCH = "glitch"
    MISUSE = "misuse"
    FUSE = "fuse"
    DAMAGE = "damage"
    FALSE_ALARM = "false-alarm"
    LIMIT_STATE = "limit-state"


NOT_FAILURES = (FailureClass.DAMAGE, FailureClass.FALSE_ALARM)


class Run(NamedTuple):
    """One unbroken stretch of a unit's operation, within one cycle."""

    unit: str
    cycle: int
    start_us: int
    end_us: int


# For passes over all the runs, where a generator would take twice as long.
UNIT, START_US, END_US = itemgetter(0), itemgetter(2), itemgetter(3)


@dataclass(frozen=True)
class Classification:
    """What an engineer has said of a failure. With no `kind`, it still waits for a class."""

    kind: FailureClass | None = None
    primary: str = ""
    group: str = ""
    fix_document: str = ""
    fix_test: str = ""


@dataclass(frozen=True)
class Failure:
    id: str
    unit: str
    cycle: int
    time_us: int
    classification: Classification = Classification()


def runs_by_unit(runs: Iterable[Run]) -> defaultdict[str, list[Run]]:
    runs_of = defaultdict[str, list[Run]](list)
    for run in runs:
        runs_of[run.unit].append(run)
    return runs_of


def in_time_order(failures: Iterable[Failure]) -> list[Failure]:
    """Ids break ties, F2 before F10, so that the order of rows never matters."""
    return sorted(failures, key=lambda f: (f.time_us, re.sub(r"[0-9]+", lambda m: m[0].zfill(20), f.id), f.id))


class CycleStarts(dict[int, int]):
    """When each cycle of one unit began."""

    @cached_property
    def in_order(self) -> list[tuple[int, int]]:
        return sorted((start_us, cycle) for cycle, start_us in self.items())


def cycle_starts(runs: Iterable[Run], units: set[str]) -> dict[str, CycleStarts]:
    starts: dict[str, CycleStarts] = defaultdict(CycleStarts)
    for unit, cycle, start_us, _ in runs:
        if unit in units:
            of_unit = starts[unit]
            of_unit[cycle] = min(start_us, of_unit.get(cycle, start_us))
    return dict(starts)


def last_cycle_begun(starts: dict[int, int], time_us: int) -> int | None:
    in_order = (starts if isinstance(starts, CycleStarts) else CycleStarts(starts)).in_order
    begun = bisect_right(in_order, time_us, key=lambda start: start[0])
    return in_order[begun - 1][1] if begun else None


def in_hours(span_us: int) -> Fraction:
    return Fraction(span_us, US_PER_HOUR)


def to_us(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def to_datetime(time_us: int, zone: tzinfo) -> datetime:
    return (_EPOCH + timedelta(microseconds=time_us)).astimezone(zone)


def to_iso(time_us: int, zone: tzinfo) -> str:
    places = "microseconds" if time_us % 1000 else "milliseconds" if time_us % 1_000_000 else "seconds"
    return to_datetime(time_us, zone).isoformat(timespec=places)

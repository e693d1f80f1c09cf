"""A journal with no clock times (GOST 21317 App. 9). All units are taken to begin each cycle together."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability.records import US_PER_HOUR, Run
from progon_hub.tables.cell_parsers import hours_in, remembered, serial
from progon_hub.tables.numbers import cycle_number
from progon_hub.tables.table import Parsers, Table

# Hours typed to two places, such as 6.83 for 6 h 50 min, need not add up to a typed total.
SLACK_US = US_PER_HOUR // 100


class _Entry(NamedTuple):
    us: int
    table: Table
    row: int
    column: str


class HoursJournal:
    def __init__(self, tables: Sequence[Table]) -> None:
        entries: dict[str, dict[int, _Entry]] = defaultdict(dict)
        for table in tables:
            _read(table, entries)
        self._us = {unit: _per_cycle(dict(sorted(of_unit.items()))) for unit, of_unit in entries.items()}
        _refuse_running_totals(entries)
        longest: dict[int, int] = defaultdict(int)
        for of_unit in self._us.values():
            for cycle, span_us in of_unit.items():
                longest[cycle] = max(longest[cycle], span_us)
        cycles = sorted(longest)
        self._start_us = dict(zip(cycles, accumulate((longest[cycle] for cycle in cycles), initial=0), strict=False))
        self.runs = [
            Run(unit, cycle, self._start_us[cycle], self._start_us[cycle] + span_us)
            for unit, of_unit in self._us.items()
            for cycle, span_us in of_unit.items()
        ]

    def at_total(self, unit: str, cycle: int | None, hours: Fraction) -> tuple[int, int] | None:
        """The cycle and the instant at which the unit had run so long. On a border it is the earlier cycle."""
        left_us = round(hours * US_PER_HOUR)
        for number, span_us in self._us[unit].items():
            is_last = number == next(reversed(self._us[unit]))
            if number == cycle or (cycle is None and (left_us <= span_us or is_last)):
                return self.in_cycle(unit, number, Fraction(left_us, US_PER_HOUR))
            left_us -= span_us
        return None

    def in_cycle(self, unit: str, cycle: int | None, hours: Fraction) -> tuple[int, int] | None:
        into_us = round(hours * US_PER_HOUR)
        if cycle is None or not -SLACK_US <= into_us <= self._us[unit][cycle] + SLACK_US:
            return None
        return cycle, self._start_us[cycle] + min(max(into_us, 0), self._us[unit][cycle])


def _read(table: Table, entries: dict[str, dict[int, _Entry]]) -> None:
    column = next(name for name in ("cycle_hours", "hours", "total_hours") if table.has(name))
    parsers: Parsers = {"unit": remembered(serial), "cycle": remembered(cycle_number), column: hours_in(table)}
    for row, cells in table.cells(parsers):
        if values := table.parse(row, cells, parsers, parsers):
            entry = _Entry(round(values[column] * US_PER_HOUR), table, row, column)
            if (first := entries[values["unit"]].setdefault(values["cycle"], entry)) is not entry:
                error = BadValueError(
                    "cycle-twice", unit=quoted(values["unit"]), other=first.table.beside(table, first.row)
                )
                table.complain(row, "cycle", error)


def _per_cycle(entries: dict[int, _Entry]) -> dict[int, int]:
    spans, total_us = {}, 0
    for cycle, (us, table, row, column) in entries.items():
        spans[cycle] = us - total_us if column == "total_hours" else us
        if spans[cycle] < 0:
            table.complain(row, column, BadValueError("total-falls"))
        total_us += spans[cycle]
    return spans


def _refuse_running_totals(entries: dict[str, dict[int, _Entry]]) -> None:
    """Under a plain heading, hours that rise from every cycle to the next may well be totals."""
    pairs = [pair for of_unit in entries.values() for pair in pairwise(e for _, e in sorted(of_unit.items()))]
    rises = sum(later.us > earlier.us for earlier, later in pairs)
    if len(pairs) > 1 and all(b.us >= a.us and b.column == "hours" for a, b in pairs) and 4 * rises > 3 * len(pairs):
        first = pairs[0][1]
        first.table.complain(first.table.header.row, "hours", BadValueError("which-hours"))

"""A journal with no clock times (GOST 21317 App. 9). All units are taken to begin each cycle together."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import NamedTuple

from progon_hub.formats.tables.cell_parsers import hours_in, remembered, serial
from progon_hub.formats.tables.numbers import cycle_number
from progon_hub.formats.tables.table import Parsers, Table
from progon_hub.formats.tables.vocabulary import units_in
from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability.records import US_PER_HOUR, Run

# Hours typed to two places, such as 6.83 for 6 h 50 min, need not add up to a typed total.
SLACK_US = US_PER_HOUR // 100


class _Entry(NamedTuple):
    us: int
    table: Table
    row: int
    column: str


class HoursJournal:
    """Makes runs of each cycle's hours, and finds the instant of a given hour."""

    def __init__(self, tables: Sequence[Table]) -> None:
        entries: dict[str, dict[int, _Entry]] = defaultdict(dict)
        for table in tables:
            _read(table, entries)
        self._us = {unit: _per_cycle(dict(sorted(of_unit.items()))) for unit, of_unit in entries.items()}
        self._totals: dict[str, tuple[list[int], list[int]]] = {}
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
        if unit not in self._totals:
            self._totals[unit] = list(self._us[unit]), list(accumulate(self._us[unit].values(), initial=0))
        (cycles, before_us), total_us = self._totals[unit], round(hours * US_PER_HOUR)
        index = bisect_left(before_us, total_us, 1, len(cycles)) - 1 if cycle is None else bisect_left(cycles, cycle)
        return self.in_cycle(unit, cycles[index], Fraction(total_us - before_us[index], US_PER_HOUR))

    def in_cycle(self, unit: str, cycle: int | None, hours: Fraction) -> tuple[int, int] | None:
        into_us = round(hours * US_PER_HOUR)
        if cycle is None or not -SLACK_US <= into_us <= self._us[unit][cycle] + SLACK_US:
            return None
        return cycle, self._start_us[cycle] + min(max(into_us, 0), self._us[unit][cycle])


def _read(table: Table, entries: dict[str, dict[int, _Entry]]) -> None:
    column = next(name for name in ("cycle_hours", "hours", "total_hours") if table.has(name))
    parsers: Parsers = {"unit": remembered(serial), "cycle": remembered(cycle_number), column: hours_in(table, column)}
    # A bare "Время" may be the time of day.
    is_vague = (
        table.header.ranks[column] > 0 and len(units_in(table.header.captions[table.header.columns[column]])) != 1
    )
    for row, cells in table.cells(parsers):
        if is_vague and (table.has("date", "start_date", "end_date") or ":" in cells.get(column, "")):
            table.complain(table.header.row, column, BadValueError("which-time"))
            table.spoiled.append(cells)
        elif values := table.parse(row, cells, parsers, parsers):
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
    """Under a plain heading, hours that rise from cycle to cycle may well be totals, even with a slip among them."""
    pairs = [
        (earlier, later)
        for of_unit in entries.values()
        for earlier, later in pairwise(entry for _, entry in sorted(of_unit.items()))
        if later.column == "hours"
    ]
    if len(pairs) < 2:
        return
    rises, falls = sum(b.us > a.us for a, b in pairs), sum(b.us < a.us for a, b in pairs)
    has_grown = max(b.us for _, b in pairs) > 2 * min(a.us for a, _ in pairs)
    if 4 * rises > 3 * len(pairs) or (has_grown and rises > 1 and 3 * rises > len(pairs) and falls <= 1 + rises // 10):
        first = pairs[0][1]
        first.table.complain(first.table.header.row, "hours", BadValueError("which-hours"))

"""Runs with their dates and times."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import islice
from typing import Any

from progon_hub.formats.tables.cell_parsers import remembered, serial, stamps_in
from progon_hub.formats.tables.header import ROWS_SEARCHED, Header, Layout
from progon_hub.formats.tables.numbers import cycle_number
from progon_hub.formats.tables.sheet import BrokenSheetError, Sheet
from progon_hub.formats.tables.table import Table
from progon_hub.formats.tables.times import Clock, Stamp
from progon_hub.formats.tables.vocabulary import RUN_COLUMNS
from progon_hub.messages import Note
from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability.records import Run

_HOURS_COLUMNS = ("cycle_hours", "total_hours", "hours")
ENDS = ("start", "end", "start_date", "end_date")
_TIME_COLUMNS = (*ENDS, "date")
_CLOCK = re.compile(r"\d:\d\d|(^|\s)\d\d?[.-]\d\d$")


def _lacking(found: Collection[str]) -> list[str]:
    ends = [end for end in ("start", "end") if end not in found and f"{end}_date" not in found]
    by_hours = "start" not in found and "end" not in found and any(name in found for name in _HOURS_COLUMNS)
    return [name for name in ("unit", "cycle") if name not in found] + ([] if by_hours else ends)


RUNS = Layout(RUN_COLUMNS, _lacking)


def has_clock_times(table: Table) -> bool:
    """A journal of hours may also give the days on which each cycle began and ended."""
    has_ends = table.has("start", "start_date") and table.has("end", "end_date")
    return has_ends and not (table.has(*_HOURS_COLUMNS) and has_only_dates(table.sheet, table.header))


def has_only_dates(sheet: Sheet, header: Header) -> bool:
    """Whether the starts and ends of the first rows have days and no time of day."""
    indexes, texts = [header.columns[name] for name in ENDS if name in header.columns], []
    with suppress(BrokenSheetError):
        for row, cells in islice(sheet.rows(len(header.labels)), 2 * ROWS_SEARCHED):
            texts += [cells[index] for index in indexes if row > header.row and index < len(cells)]
    return any(re.search(r"\d", text) for text in texts) and not any(map(_CLOCK.search, texts))


def read_runs(tables: Sequence[Table], clock: Clock, notes: list[Note]) -> list[Run]:
    numbered = sorted(
        (unit, start_us, end_us, index, row, cycle)
        for index, table in enumerate(tables)
        for row, unit, cycle, start_us, end_us in _rows(table, clock, notes)
    )
    busy_unit, busy_until_us, busy_index, busy_row = None, 0, 0, 0
    for unit, start_us, end_us, index, row, _ in numbered:
        if start_us == end_us:
            continue
        if unit == busy_unit and start_us < busy_until_us:
            other = tables[busy_index].beside(tables[index], busy_row)
            tables[index].complain(
                row, _column(tables[index], "start"), BadValueError("overlap", unit=quoted(unit), other=other)
            )
        if unit != busy_unit or end_us > busy_until_us:
            busy_unit, busy_until_us, busy_index, busy_row = unit, end_us, index, row
    return [Run(unit, cycle, start_us, end_us) for unit, start_us, end_us, _, _, cycle in numbered]


def _column(table: Table, end: str) -> str:
    return end if table.has(end) else f"{end}_date"


def _rows(table: Table, clock: Clock, notes: list[Note]) -> Iterator[tuple[int, str, int, int, int]]:
    stamp, start, end = stamps_in(table, _TIME_COLUMNS), _column(table, "start"), _column(table, "end")
    parsers: dict[str, Any] = {"unit": remembered(serial), "cycle": remembered(cycle_number)}
    parsers |= {name: stamp for name in _TIME_COLUMNS if table.has(name)}
    required, overnight = {"unit", "cycle", start, end}, []
    for row, cells in table.cells(parsers):
        if (values := table.parse(row, cells, parsers, required)) is None:
            continue
        column, begun, ended = start, values[start], values[end]
        try:
            day = begun if begun.day else values.get("start_date") or values.get("date") or Stamp()
            start_us, column = clock.instant(begun, day), end
            end_day = ended if ended.day else values.get("end_date")
            end_us = clock.instant(ended, end_day or day)
            if end_us == start_us and not end_day:
                raise BadValueError("no-time-or-a-day")
            if end_us < start_us and day.day and not end_day:
                end_us = clock.instant(ended, Stamp(day.day + timedelta(days=1)))
                overnight.append(row)
            if end_us < start_us:
                raise BadValueError("ends-before-start")
        except BadValueError as error:
            table.complain(row, column, error)
            table.spoiled.append(cells)
            continue
        yield row, values["unit"], values["cycle"], start_us, end_us
    if overnight:
        notes.append(Note("remark.overnight", {"count": len(overnight), "place": table.place(overnight[0])}))

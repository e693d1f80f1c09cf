"""Failures, each put in its unit's cycle."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from progon_hub.formats.tables.cell_parsers import failure_class, hours_in, optional_cycle, serial, stamps_in
from progon_hub.formats.tables.header import Layout
from progon_hub.formats.tables.hours_journal import HoursJournal
from progon_hub.formats.tables.lookalikes import KnownNames
from progon_hub.formats.tables.table import Table
from progon_hub.formats.tables.times import Clock
from progon_hub.formats.tables.vocabulary import FAILURE_COLUMNS
from progon_hub.problems import BadValueError, clean_text, optional_text, quoted
from progon_hub.reliability.counting import broken_dependencies
from progon_hub.reliability.records import Classification, Failure, Run, cycle_starts, last_cycle_begun

CLASSIFICATION_TEXTS = ("primary", "group", "fix_document", "fix_test")
_HOUR_COLUMNS = ("total_hour", "cycle_hour", "hour", "time")


def _lacking(found: Collection[str]) -> list[str]:
    has_time = any(name in found for name in ("date", *_HOUR_COLUMNS))
    return [name for name in ("id", "unit") if name not in found] + ([] if has_time else ["time"])


FAILURES = Layout(FAILURE_COLUMNS, _lacking)


@dataclass
class FailureRow:
    """A failure, with the row in which its problems are shown."""

    table: Table
    row: int
    when_column: str
    values: dict[str, Any]
    # Until it is placed, its cycle and time mean nothing.
    failure: Failure

    def complain(self, column: str, key: str, **values: object) -> None:
        self.table.complain(self.row, column, BadValueError(key, **values))


def read_failure_rows(tables: Sequence[Table], by_clock: bool | None) -> list[FailureRow]:
    """`by_clock` is None if the runs could not be read."""
    rows: dict[str, FailureRow] = {}
    for item in (item for table in tables for item in _rows(table, by_clock)):
        if (first := rows.setdefault(item.failure.id, item)) is not item:
            item.complain(
                "id", "repeated-id", value=quoted(item.failure.id), other=first.table.beside(item.table, first.row)
            )
    return list(rows.values())


def in_known_cycles(rows: Sequence[FailureRow], runs: Sequence[Run], doubtful: Collection[str]) -> list[FailureRow]:
    """Those whose unit and cycle the runs have. Nothing is said of a unit that has an unreadable run."""
    units = KnownNames({run.unit for run in runs})
    for item in rows:
        item.failure = replace(item.failure, unit=units.resolve(item.failure.unit))
    starts, known = cycle_starts(runs, {item.failure.unit for item in rows}), []
    for item in rows:
        unit, cycle = item.failure.unit, item.values.get("cycle")
        if unit in doubtful:
            continue
        if unit not in starts:
            like = units.like(unit)
            item.complain(
                "unit", "unknown-unit-like" if like else "unknown-unit", value=quoted(unit), like=quoted(like)
            )
        elif cycle is not None and cycle not in starts[unit]:
            item.complain("cycle", "unknown-cycle", cycle=cycle, unit=quoted(unit))
        else:
            known.append(item)
    return known


def place_by_clock(rows: Sequence[FailureRow], runs: Sequence[Run], clock: Clock) -> None:
    starts = cycle_starts(runs, {item.failure.unit for item in rows})
    for item in rows:
        of_unit, cycle = starts[item.failure.unit], item.values.get("cycle")
        try:
            time_us = clock.instant(item.values[item.when_column], item.values.get("date"))
        except BadValueError as error:
            item.table.complain(item.row, item.when_column, error)
            continue
        cycle = last_cycle_begun(of_unit, time_us) if cycle is None else cycle
        if cycle is None:
            item.complain(item.when_column, "before-first-run", unit=quoted(item.failure.unit))
        elif time_us < of_unit[cycle]:
            item.complain(item.when_column, "before-its-cycle", cycle=cycle)
        else:
            item.failure = replace(item.failure, cycle=cycle, time_us=time_us)


def place_by_hours(rows: Sequence[FailureRow], journal: HoursJournal) -> None:
    """Under a plain heading an hour may count from the test's start or the cycle's. It is what fits every row."""
    asked = [(item.failure.unit, item.values.get("cycle"), item.values[item.when_column]) for item in rows]
    readings = [
        [
            {"total_hour": journal.at_total, "cycle_hour": journal.in_cycle}.get(item.when_column, plain)(*question)
            for item, question in zip(rows, asked, strict=True)
        ]
        for plain in (journal.at_total, journal.in_cycle)
    ]
    if all(readings[0]) and all(readings[1]) and readings[0] != readings[1]:
        item = next(item for item, one, other in zip(rows, *readings, strict=True) if one != other)
        item.complain(item.when_column, "which-hour")
    for item, found in zip(rows, min(readings, key=lambda reading: reading.count(None)), strict=True):
        if found is None:
            item.complain(item.when_column, "hour-outside", unit=quoted(item.failure.unit))
        else:
            item.failure = replace(item.failure, cycle=found[0], time_us=found[1])


def check_primaries(rows: Sequence[FailureRow], doubtful: Collection[str]) -> None:
    by_id = {item.failure.id: item for item in rows}
    ids = KnownNames(by_id)
    for item in rows:
        given = item.failure.classification
        item.failure = replace(item.failure, classification=replace(given, primary=ids.resolve(given.primary)))
    for failure, error in broken_dependencies([item.failure for item in rows]):
        if failure.classification.primary not in doubtful:
            by_id[failure.id].table.complain(by_id[failure.id].row, "primary", error)


def _rows(table: Table, by_clock: bool | None) -> Iterator[FailureRow]:
    by_clock = not table.has(*_HOUR_COLUMNS[:3]) if by_clock is None else by_clock
    when = next((name for name in (("time", "date") if by_clock else _HOUR_COLUMNS) if table.has(name)), None)
    if when is None:
        table.complain(table.header.row, None, BadValueError("needs-time" if by_clock else "needs-hour"))
        return
    parsers: dict[str, Any] = {"id": clean_text, "unit": serial, "cycle": optional_cycle, "class": failure_class}
    parsers |= dict.fromkeys(CLASSIFICATION_TEXTS, optional_text)
    parsers |= (
        dict.fromkeys(("time", "date"), stamps_in(table, ("time", "date")))
        if by_clock
        else {when: hours_in(table, when)}
    )
    for row, cells in table.cells(parsers):
        if not by_clock and when == "time" and ":" in cells.get(when, ""):
            table.complain(row, when, BadValueError("needs-hour"))
        elif values := table.parse(row, cells, parsers, ("id", "unit", when)):
            given = Classification(values.get("class"), *(values.get(name, "") for name in CLASSIFICATION_TEXTS))
            yield FailureRow(table, row, when, values, Failure(values["id"], values["unit"], 0, 0, given))

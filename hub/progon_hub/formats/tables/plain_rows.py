"""The rows of a file that holds one table of plain numbers."""

from collections.abc import Callable, Collection
from typing import Any

from progon_hub.formats.tables.finding import Source
from progon_hub.formats.tables.header import Layout
from progon_hub.formats.tables.numbers import number
from progon_hub.formats.tables.table import Parsers, Table
from progon_hub.formats.tables.user_file import DecimalMark, ReadOptions, UserFile
from progon_hub.problems import BadValueError, InputError, quoted


def read_rows(
    file: UserFile,
    options: ReadOptions,
    layout: Layout,
    parsers_of: Callable[[Table], Parsers],
    required: Collection[str],
    max_rows: int,
) -> tuple[Table, list[tuple[int, dict[str, Any]]]]:
    """Each row's number and values. Raises InputError."""
    table, *others = Source(file, options).tables(layout)
    if others:
        sheets = ", ".join(quoted(found.sheet.name) for found in (table, *others))
        raise InputError.at(file.name, options.say("problem.one-table-only", sheets=sheets))
    parsers = parsers_of(table)
    rows: list[tuple[int, dict[str, Any]]] = []
    for row, cells in table.cells(parsers):
        if len(rows) == max_rows:
            raise InputError.at(table.place(row), options.say("problem.rows-past-limit", limit=max_rows))
        if (values := table.parse(row, cells, parsers, required)) is not None:
            rows.append((row, values))
    if table.problems:
        raise InputError(problem for _, problem in table.problems)
    if not rows:
        raise InputError.at(table.place(), options.say("problem.header-only"))
    return table, rows


def whole_number(text: str, mark: DecimalMark | None, most: int) -> int:
    value = number(text, mark)
    if not 0 <= value <= most or value != int(value):
        raise BadValueError("not-a-whole-count", value=quoted(text), most=most)
    return int(value)

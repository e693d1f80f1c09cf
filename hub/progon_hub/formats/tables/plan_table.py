"""A sequential plan's table: `failures,reject,accept`, in multiples of Tα."""

import re
from decimal import Decimal
from typing import Any

from progon_hub.formats.tables.header import Layout
from progon_hub.formats.tables.numbers import number
from progon_hub.formats.tables.table import Parsers, Source, Table, raise_problems
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.formats.tables.vocabulary import Names
from progon_hub.problems import BadValueError, InputError, quoted
from progon_hub.reliability.plans import MAX_FAILURE_LIMIT
from progon_hub.reliability.tabulated import COLUMNS, PlanTable, PlanTableError

_NAMES = Names(
    {
        "failures": "failures, number of failures, counted failures, отказов, отказы, число отказов, "
        "количество отказов, число учитываемых отказов; r",
        "reject": "reject, rejection, reject line, reject time, reject Tα, браковка, линия браковки, "
        "несоответствие, линия несоответствия, браковка Tα",
        "accept": "accept, acceptance, accept line, accept time, accept Tα, приёмка, линия приёмки, "
        "соответствие, линия соответствия, приёмка Tα",
    }
)
_LAYOUT = Layout(_NAMES, lambda found: [name for name in COLUMNS if name not in found])
_REJECT_OPTIONAL = Layout(_NAMES, lambda found: [name for name in ("failures", "accept") if name not in found])
_NO_ENTRY = re.compile(r"[-–—−]+|n/?a|нет", re.IGNORECASE)


def read_plan_table(file: UserFile, options: ReadOptions) -> PlanTable:
    """Raises InputError."""
    table, rows = _read(file, options, _REJECT_OPTIONAL)
    # A third column may be the reject line under a name that is not known, and must not be passed over.
    if not table.has("reject") and sum(map(bool, table.header.labels)) > 2:
        table, rows = _read(file, options, _LAYOUT)
    try:
        return PlanTable.of((row["failures"], row.get("reject"), row.get("accept")) for _, row in rows)
    except PlanTableError as error:
        place = table.place() if error.index is None else table.place(rows[error.index][0], error.column)
        raise InputError.at(place, options.say.note(error.note)) from None


def _read(file: UserFile, options: ReadOptions, layout: Layout) -> tuple[Table, list[tuple[int, dict[str, Any]]]]:
    """Each row's number and values."""
    table, *others = Source(file, options).tables(layout)
    if others:
        sheets = ", ".join(quoted(found.sheet.name) for found in (table, *others))
        raise InputError.at(file.name, options.say("problem.one-table-only", sheets=sheets))

    def count(text: str) -> int:
        value = number(text, table.decimal)
        if not 0 <= value <= MAX_FAILURE_LIMIT or value != int(value):
            raise BadValueError("not-a-whole-count", value=quoted(text), most=MAX_FAILURE_LIMIT)
        return int(value)

    def time(text: str) -> Decimal | None:
        return None if _NO_ENTRY.fullmatch(text) else number(text, table.decimal)

    parsers: Parsers = {"failures": count, "reject": time, "accept": time}
    rows: list[tuple[int, dict[str, Any]]] = []
    for row, cells in table.cells(parsers):
        if len(rows) > MAX_FAILURE_LIMIT:
            raise InputError.at(table.place(row), options.say("problem.rows-past-limit", limit=len(rows)))
        if (values := table.parse(row, cells, parsers, ("failures",))) is not None:
            rows.append((row, values))
    raise_problems([table])
    if not rows:
        raise InputError.at(table.place(), options.say("problem.header-only"))
    return table, rows

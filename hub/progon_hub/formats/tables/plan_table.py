"""A sequential plan's table: `failures,reject,accept`, in multiples of Tα."""

import re
from decimal import Decimal

from progon_hub.formats.tables.header import Layout
from progon_hub.formats.tables.numbers import number
from progon_hub.formats.tables.plain_rows import read_rows, whole_number
from progon_hub.formats.tables.table import Parsers, Table
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.formats.tables.vocabulary import Names
from progon_hub.problems import InputError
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
    table, rows = read_rows(file, options, _REJECT_OPTIONAL, _parsers, ("failures",), MAX_FAILURE_LIMIT + 1)
    # A third column may be the reject line under a name that is not known, and must not be passed over.
    if not table.has("reject") and sum(map(bool, table.header.labels)) > 2:
        table, rows = read_rows(file, options, _LAYOUT, _parsers, ("failures",), MAX_FAILURE_LIMIT + 1)
    try:
        return PlanTable.of((row["failures"], row.get("reject"), row.get("accept")) for _, row in rows)
    except PlanTableError as error:
        place = table.place() if error.index is None else table.place(rows[error.index][0], error.column)
        raise InputError.at(place, options.say.note(error.note)) from None


def _parsers(table: Table) -> Parsers:
    def time(text: str) -> Decimal | None:
        return None if _NO_ENTRY.fullmatch(text) else number(text, table.decimal)

    return {
        "failures": lambda text: whole_number(text, table.decimal, MAX_FAILURE_LIMIT),
        "reject": time,
        "accept": time,
    }

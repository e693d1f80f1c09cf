"""Many rows in one step. sqlite3 gives up the interpreter for each, and then waits out any busy thread."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any

from sqlalchemy import Connection, Select, Table, func, select

_ROWS_IN_A_STATEMENT = 32


class BulkQuery:
    """For columns of integers and text, in no order."""

    def __init__(self, query: Select[*tuple[Any, ...]]) -> None:
        self._plain = query
        self._as_json = select(func.json_group_array(func.json_array(*query.subquery().c)))

    def rows(self, connection: Connection, values: Mapping[str, object] | None = None) -> Sequence[Sequence[Any]]:
        if connection.dialect.name != "sqlite":
            return connection.execute(self._plain, values).all()
        rows: list[list[Any]] = json.loads(connection.execute(self._as_json, values).scalar_one())
        return rows


def upsert(connection: Connection, table: Table, rows: Iterable[tuple[object, ...]], adding: str = "") -> None:
    """Rows hold every column in the table's order. One with a known key replaces it, but `adding` is summed.

    They go through the driver, which is twice as fast as SQLAlchemy's own insert.
    """
    rest = list(rows)
    if connection.dialect.name == "sqlite" and (whole := len(rest) - len(rest) % _ROWS_IN_A_STATEMENT):
        parts = (rest[at : at + _ROWS_IN_A_STATEMENT] for at in range(0, whole, _ROWS_IN_A_STATEMENT))
        joined = [tuple(chain.from_iterable(part)) for part in parts]
        connection.exec_driver_sql(_statement(table, adding, _ROWS_IN_A_STATEMENT), joined)
        rest = rest[whole:]
    if rest:
        connection.exec_driver_sql(_statement(table, adding, 1), rest)


@cache
def _statement(table: Table, adding: str, rows: int) -> str:
    keys = ", ".join(f'"{column.name}"' for column in table.primary_key)
    updates = ", ".join(
        f'"{name}" = excluded."{name}"' + (f' + "{table.name}"."{name}"' if name == adding else "")
        for name, column in table.columns.items()
        if not column.primary_key
    )
    names, marks = ", ".join(f'"{column.name}"' for column in table.columns), ", ".join("?" * len(table.columns))
    values = ", ".join([f"({marks})"] * rows)
    action = f"UPDATE SET {updates}" if updates else "NOTHING"
    return f'INSERT INTO "{table.name}" ({names}) VALUES {values} ON CONFLICT ({keys}) DO {action}'

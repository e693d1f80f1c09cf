"""Writes many rows at once through the driver, which is twice as fast as SQLAlchemy's own insert."""

from collections.abc import Iterable
from functools import cache

from sqlalchemy import Connection, Table


def upsert(connection: Connection, table: Table, rows: Iterable[tuple[object, ...]], adding: str = "") -> None:
    """Rows hold every column in the table's order. One with a known key replaces it, but `adding` is summed."""
    if parameters := list(rows):
        connection.exec_driver_sql(_statement(table, adding), parameters)


@cache
def _statement(table: Table, adding: str) -> str:
    keys = ", ".join(f'"{column.name}"' for column in table.primary_key)
    updates = ", ".join(
        f'"{name}" = excluded."{name}"' + (f' + "{table.name}"."{name}"' if name == adding else "")
        for name, column in table.columns.items()
        if not column.primary_key
    )
    names, marks = ", ".join(f'"{column.name}"' for column in table.columns), ", ".join("?" * len(table.columns))
    action = f"UPDATE SET {updates}" if updates else "NOTHING"
    return f'INSERT INTO "{table.name}" ({names}) VALUES ({marks}) ON CONFLICT ({keys}) DO {action}'

"""Copies every table between SQLite and PostgreSQL, and reads it all back."""

from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import Any

from sqlalchemy import Connection, LargeBinary, MetaData, Row, Table, insert, inspect, literal_column, select
from sqlalchemy.exc import StatementError

from progon_hub.problems import InputError, quoted

VERSION_TABLE = "alembic_version"


def table_names(connection: Connection) -> set[str]:
    return set(inspect(connection).get_table_names())


def tables_in(sqlite: Connection) -> list[Table]:
    """As the file itself has them, so that no list can fall behind the schema. A table follows those it refers to."""
    metadata = MetaData()
    metadata.reflect(sqlite)
    return [table for table in metadata.sorted_tables if table.name != VERSION_TABLE]


def copy_rows(tables: Sequence[Table], source: Connection, target: Connection) -> dict[str, int]:
    """Into empty tables. Returns the count of each."""
    counts = dict.fromkeys((table.name for table in tables), 0)
    for table in tables:
        try:
            for rows in _chunks(source, table):
                target.execute(insert(table), [row._asdict() for row in rows])
                counts[table.name] += len(rows)
        except (StatementError, InputError) as error:
            why = " ".join(str(getattr(error, "orig", error)).split("\n")[0].split())
            raise InputError.at(f"table {table.name}", f"a row after the first {counts[table.name]}: {why}") from None
        if target.dialect.name == "postgresql":
            _advance_counters(target, table)
    if difference := first_difference(tables, source, target):
        raise InputError.at(difference, "the copy differs from the original")
    return counts


def first_difference(tables: Sequence[Table], one: Connection, other: Connection) -> str | None:
    for table in tables:
        for ours, theirs in zip_longest(*(chain.from_iterable(_chunks(side, table)) for side in (one, other))):
            if ours != theirs:
                row = (ours or theirs)._asdict()
                return ", ".join(
                    [f"table {table.name}", *(f"{c.name} {quoted(row[c.name])}" for c in table.primary_key)]
                )
    return None


def _chunks(connection: Connection, table: Table) -> Iterator[Sequence[Row[Any]]]:
    # A noted head depends on the order in which the batches came.
    order: list[Any] = (
        [literal_column("rowid")] if table.name == "batches" else list(table.primary_key or table.columns)
    )
    has_bytes = any(isinstance(column.type, LargeBinary) for column in table.columns)
    size = 4 if table.name == "blobs" else 128 if has_bytes else 2000
    with connection.execute(select(table).order_by(*order).execution_options(yield_per=size)) as rows:
        yield from rows.partitions()


def _advance_counters(postgres: Connection, table: Table) -> None:
    for column in table.primary_key:
        named = (f'"{table.name}"', column.name)
        if sequence := postgres.exec_driver_sql("SELECT pg_get_serial_sequence(?, ?)", named).scalar():
            highest = f'SELECT max("{column.name}") FROM "{table.name}"'
            postgres.exec_driver_sql(f"SELECT setval(?::regclass, ({highest}))", (sequence,))

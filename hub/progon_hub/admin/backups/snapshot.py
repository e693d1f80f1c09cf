"""One state of either engine as a SQLite file, and such a file put into PostgreSQL."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection

from progon_hub.problems import InputError
from progon_hub.store import revisions
from progon_hub.store.copying import copy_rows, table_names, tables_in
from progon_hub.store.database import Store
from progon_hub.store.postgres_locks import running_hubs


def save(source: Connection, path: Path, place: str) -> str:
    """Returns its schema's revision. The hub's writers are not held up."""
    revision = revisions.current(source)
    if revision is None:
        raise InputError.at(place, "it holds no hub's data")
    revisions.require_known(revision, place)
    if source.dialect.name == "sqlite":
        _copy_pages(source, path, place)
        return revision
    with closing(Store(path)) as copy, copy.errors_as_bad_input("it cannot be written"), copy.writing() as target:
        revisions.upgrade(target, revision)
        copy_rows(tables_in(target), source, target)
    return revision


def load(sqlite: Connection, postgres: Connection) -> dict[str, int]:
    """The file is at the present schema, and the target has none of its tables."""
    revisions.upgrade(postgres)
    tables = tables_in(sqlite)
    if foreign := sorted({table.name for table in tables} - table_names(postgres)):
        raise InputError.at(f"table {foreign[0]}", "it is not one of Progon's, and would be left behind; drop it first")
    for table in reversed(tables):
        # A migration may have put rows there, which the file has too.
        postgres.execute(table.delete())
    return copy_rows(tables, sqlite, postgres)


def require_no_hub(postgres: Connection, place: str) -> None:
    if count := running_hubs(postgres):
        raise InputError.at(place, f"hubs are running on it ({count}); stop them first")


def _copy_pages(source: Connection, path: Path, place: str) -> None:
    live = source.connection.driver_connection
    assert isinstance(live, sqlite3.Connection)
    try:
        with closing(sqlite3.connect(path)) as copy:
            live.backup(copy)
            [complaint] = copy.execute("PRAGMA integrity_check(1)").fetchone()
    except sqlite3.Error as error:
        raise InputError.at(place, f"it cannot be copied to {path.parent.parent}: {error}") from None
    if complaint != "ok":
        raise InputError.at(place, f"it is damaged, so a backup would be too: {complaint}")

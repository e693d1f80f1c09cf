"""Moves a stopped hub's data from SQLite to PostgreSQL. Cut short at any point, it can be run again."""

from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, func, select

from progon_hub.admin.backups import snapshot
from progon_hub.admin.upgrade import finish_upgrade
from progon_hub.problems import InputError
from progon_hub.store import revisions
from progon_hub.store.copying import first_difference, table_names, tables_in
from progon_hub.store.database import FILE_NAME, Database, Store
from progon_hub.store.durable import sync_folder
from progon_hub.store.location import parse_url, read_location, without_secrets, write_location

MOVED_FILE = f"moved-{FILE_NAME}"


def move(folder: Path, url_text: str, now_ms: int) -> dict[str, int]:
    """Returns each table's count of rows."""
    url = parse_url(url_text)
    if known := read_location(folder):
        _retire(folder)
        raise InputError.at(folder, f"its data is in {without_secrets(known.url)} already")
    if not (folder / FILE_NAME).is_file():
        raise InputError.at(folder, f"there is no {FILE_NAME} here; name the hub's data folder with --data")
    with closing(Database(folder)) as source:
        finish_upgrade(source, now_ms)
    # The write lock keeps commands such as `progon password` from changing the file meanwhile.
    with closing(Database(folder)) as source, closing(Store(url)) as target, source.writing() as sqlite:
        with target.errors_as_bad_input("the move failed"), target.writing() as postgres:
            snapshot.require_no_hub(postgres, target.place)
            counts = _found_moved(sqlite, postgres, target.place) or snapshot.load(sqlite, postgres)
        write_location(folder, url)
    _retire(folder)
    return counts


def _found_moved(sqlite: Connection, postgres: Connection, place: str) -> dict[str, int] | None:
    """A move that was cut short just after its commit has left the very same rows."""
    if not (present := table_names(postgres)):
        return None
    tables, is_alike = tables_in(sqlite), present == table_names(sqlite)
    if not is_alike or revisions.current(postgres) != revisions.head() or first_difference(tables, sqlite, postgres):
        raise InputError.at(place, "it is not empty; give a new database or schema")
    return {table.name: postgres.execute(select(func.count()).select_from(table)).scalar_one() for table in tables}


def _retire(folder: Path) -> None:
    for ending in ("-wal", "-shm", ""):
        if (path := folder / f"{FILE_NAME}{ending}").exists() and not (folder / MOVED_FILE).exists():
            path.rename(folder / f"{MOVED_FILE}{ending}")
    sync_folder(folder)

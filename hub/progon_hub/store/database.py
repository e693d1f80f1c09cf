"""Opens the database, migrates it, and hands out transactions."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from progon_hub.problems import InputError
from progon_hub.store import revisions
from progon_hub.store.location import parse_url, read_location, without_secrets
from progon_hub.store.postgres_locks import running_hubs

FILE_NAME = "progon.sqlite3"
# It exists while a restore swaps the files.
RESTORING_FILE = ".restoring"
_SQLITE = {"journal_mode": "wal", "synchronous": 2}
_POSTGRES = ("fsync", "full_page_writes", "synchronous_commit")


class OutOfDateError(InputError):
    """The SQLite file is an earlier release's."""


class _Backend(Protocol):
    """How an engine begins and ends transactions."""

    engine: Engine

    def begin_reading(self, connection: Connection) -> None: ...

    def begin_writing(self, connection: Connection) -> None: ...

    def before_commit(self, connection: Connection) -> None: ...


class Store:
    """A SQLite file or a PostgreSQL database, whatever tables it has."""

    def __init__(self, where: Path | URL, *, read_only: bool = False) -> None:
        self.url = where if isinstance(where, URL) else None
        # Safe to print.
        self.place = without_secrets(where) if isinstance(where, URL) else str(where)
        self._backend = _postgres(where) if isinstance(where, URL) else Sqlite(where, read_only)
        self.engine = self._backend.engine
        # SQLite makes waiting writers poll; a lock lets them take turns at once.
        self._writer = threading.Lock()

    @property
    def is_shared(self) -> bool:
        """Whether other hubs may be working on it."""
        return self.url is not None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Every query in it sees one state of the database."""
        with self.engine.begin() as connection:
            self._backend.begin_reading(connection)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """The only writer among all processes. Durable once the block has ended."""
        with self._writer, self.engine.begin() as connection:
            self._backend.begin_writing(connection)
            yield connection
            self._backend.before_commit(connection)

    @contextmanager
    def errors_as_bad_input(self, what: str = "it cannot be opened") -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            why = " ".join(str(error.orig).split())
            if "no password supplied" in why:
                why += "; give it in --database, PROGON_DATABASE or PGPASSWORD"
            raise InputError.at(self.place, f"{what}: {why}") from None

    def close(self) -> None:
        self.engine.dispose()


class Database(Store):
    """A hub's database at the present schema: the one at `url`, or else the one that its data folder holds or names."""

    def __init__(self, folder: Path, url: str | None = None, *, migrate: bool = True, read_only: bool = False) -> None:
        self.folder, self.path = folder, folder / FILE_NAME
        where = locate(folder, url)
        if not migrate and isinstance(where, Path) and not where.is_file():
            raise InputError.at(folder, f"there is no {FILE_NAME} here; name the hub's data folder with --data")
        super().__init__(where, read_only=read_only)
        try:
            with self.errors_as_bad_input():
                self._bring_up_to_date(migrate)
        except BaseException:
            self.close()
            raise

    def _bring_up_to_date(self, migrate: bool) -> None:
        with self.writing() if migrate else self.reading() as connection:
            revision = revisions.current(connection)
            if revision == revisions.head():
                return
            revisions.require_known(revision, self.place)
            if not migrate:
                state = "it holds no hub's data" if revision is None and self.is_shared else "its schema is out of date"
                kind = InputError if self.is_shared or revision is None else OutOfDateError
                raise kind.at(self.place, f"{state}; run `progon serve` on it once")
            if self.is_shared and running_hubs(connection):
                raise InputError.at(self.place, "an older hub is running on it; stop that one before this one starts")
            revisions.upgrade(connection)


def locate(folder: Path, url: str | None, *, is_restoring: bool = False) -> Path | URL:
    if not is_restoring and (folder / RESTORING_FILE).exists():
        raise InputError.at(folder, "a restore was cut short; run `progon restore --replace` again")
    known = read_location(folder)
    if not url:
        return known.url if known else folder / FILE_NAME
    given = parse_url(url)
    if known is None and (folder / FILE_NAME).exists():
        raise InputError.at(folder, "its data is in SQLite; run `progon move` first, or leave --database out")
    return given


def _postgres(url: URL) -> _Backend:
    try:
        from progon_hub.store.postgres import Postgres
    except ImportError:
        raise InputError.at("--database", "PostgreSQL needs its driver: install Progon with [postgres]") from None
    return Postgres(url)


class Sqlite:
    def __init__(self, path: Path, read_only: bool) -> None:
        url = URL.create("sqlite", database=str(path))
        # On closing, an ordinary connection would fold a killed hub's log into the file. With no log, it is the
        # read-only one that leaves files behind.
        if read_only and path.with_name(f"{path.name}-wal").exists():
            url = URL.create("sqlite", database=path.absolute().as_uri(), query={"mode": "ro", "uri": "true"})
        self.engine = create_engine(url, max_overflow=-1, hide_parameters=True)
        event.listen(self.engine, "connect", _configure)

    def begin_reading(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def begin_writing(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def before_commit(self, connection: Connection) -> None:
        return


def _configure(connection: Any, _record: object) -> None:
    # The driver would begin transactions late, and not at all for reads or for changes of schema.
    connection.isolation_level = None
    for pragma in ("busy_timeout=30000", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")


def weak_settings(connection: Connection) -> list[str]:
    if connection.dialect.name == "sqlite":
        found = {name: connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in _SQLITE}
        return [f"{name} = {value}" for name, value in found.items() if value != _SQLITE[name]]
    return [f"{name} = off" for name in _POSTGRES if connection.exec_driver_sql(f"SHOW {name}").scalar() == "off"]

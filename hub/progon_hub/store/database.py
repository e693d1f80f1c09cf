"""Opens the database, migrates it, and hands out transactions."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, create_engine, event
from sqlalchemy.exc import DatabaseError

from progon_hub.problems import InputError

FILE_NAME = "progon.sqlite3"


class Database:
    def __init__(self, folder: Path, *, migrate: bool = True, read_only: bool = False) -> None:
        self.path = folder / FILE_NAME
        if not migrate and not self.path.is_file():
            raise InputError.at(folder, f"there is no {FILE_NAME} here; name the hub's data folder with --data")
        url = URL.create("sqlite", database=str(self.path))
        # On closing, an ordinary connection would fold a killed hub's log into the file. With no log, it is the
        # read-only one that leaves files behind.
        if read_only and self.path.with_name(f"{FILE_NAME}-wal").exists():
            url = URL.create("sqlite", database=self.path.absolute().as_uri(), query={"mode": "ro", "uri": "true"})
        self._engine = create_engine(url, max_overflow=-1)
        event.listen(self._engine, "connect", _configure)
        # SQLite makes waiting writers poll; a lock lets them take turns at once.
        self._writer = threading.Lock()
        try:
            self._bring_up_to_date(migrate)
        except DatabaseError as error:
            raise InputError.at(self.path, f"it cannot be opened: {error.orig}") from None

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Every query in it sees one state of the database."""
        with self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Durable once the block has ended."""
        with self._writer, self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        self._engine.dispose()

    def _bring_up_to_date(self, migrate: bool) -> None:
        config = Config()
        config.set_main_option("script_location", "progon_hub.store:migrations")
        scripts = ScriptDirectory.from_config(config)
        with self.writing() if migrate else self.reading() as connection:
            revision = MigrationContext.configure(connection).get_current_revision()
            if revision == scripts.get_current_head():
                return
            if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
                raise InputError.at(self.path, f"a newer Progon wrote it (schema {revision}); upgrade this one")
            if not migrate:
                raise InputError.at(self.path, "its schema is out of date; run `progon serve` on it once")
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def _configure(connection: Any, _record: object) -> None:
    # The driver would begin transactions late, and not at all for reads or for changes of schema.
    connection.isolation_level = None
    for pragma in ("busy_timeout=30000", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")

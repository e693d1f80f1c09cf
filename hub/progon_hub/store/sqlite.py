"""SQLite, the default engine."""

from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event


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

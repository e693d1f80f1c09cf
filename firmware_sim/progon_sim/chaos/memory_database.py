"""The hub's real database in memory, with a disk that can fill and a crash just before a commit."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, event

from progon_hub.store import revisions
from progon_hub.store.database import Database, Store


class Crash(BaseException):
    """Not an Exception, since nothing in the hub may handle it."""


class MemoryDatabase(Database):
    """One serves many seeds, which spares each the migrations and the compiling of statements."""

    def __init__(self) -> None:
        Store.__init__(self, Path("memory"))
        # The pool keeps this one connection, since one thread never needs two.
        event.listen(self.engine, "do_connect", lambda *_: sqlite3.connect(":memory:"))
        self.crashes_before_commit = False
        with self.writing() as connection:
            revisions.upgrade(connection)
        self._empty = self.copy()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        with super().writing() as connection:
            yield connection
            if self.crashes_before_commit:
                raise Crash

    def copy(self) -> sqlite3.Connection:
        with self._driver() as driver:
            driver.backup(copy := sqlite3.connect(":memory:"))
        return copy

    def become(self, copy: sqlite3.Connection | None = None) -> None:
        with self._driver() as driver:
            (copy or self._empty).backup(driver)

    def set_full(self, is_full: bool) -> None:
        with self._driver() as driver:
            driver.execute(f"PRAGMA query_only = {is_full}")

    @contextmanager
    def _driver(self) -> Iterator[Any]:
        with self.engine.connect() as connection:
            yield connection.connection.driver_connection

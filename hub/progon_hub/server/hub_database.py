"""The database that a hub runs on, from its start to its stop."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy.exc import DBAPIError

from progon_hub.admin.verification.witness import WITNESS_FILE, Witness, was_witnessed, write_witness
from progon_hub.server import logs
from progon_hub.store.database import Database, weak_settings
from progon_hub.store.location import read_location, write_location
from progon_hub.store.postgres_locks import RUNNING, key

PING_S = 1
_log = logging.getLogger(__name__)


@contextmanager
def hub_database(folder: Path, url: str | None) -> Iterator[tuple[Database, Callable[[], bool]]]:
    """The database, and whether it answers at the moment."""
    with closing(Database(folder, url)) as database:
        if database.url is None:
            yield database, lambda: True
            _fold_in_the_log(database)
            return
        logs.hide(database.url.password)
        with database.reading() as connection:
            is_joining = read_location(folder) is None and was_witnessed(connection)
            for setting in weak_settings(connection):
                _log.warning("With %s, a power cut at the database can lose what was acknowledged", setting)
        if is_joining and not (folder / WITNESS_FILE).exists():
            write_witness(folder / WITNESS_FILE, Witness(format=1, entry=0, hash="", journals=[], disagreements=[]))
        write_location(folder, database.url, is_first_hub=not is_joining)
        with closing(_RunningLock(database)) as lock:
            yield database, lock.is_up.is_set


def _fold_in_the_log(database: Database) -> None:
    """Closing does this only if no other program has the file open."""
    with suppress(DBAPIError), database.engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA busy_timeout=2000")
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")


class _RunningLock:
    """Holds the lock by which a restore, a move and a newer hub see that this one is running."""

    def __init__(self, database: Database) -> None:
        self._database, self.is_up, self._stopping = database, threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self._thread.start()
        self.is_up.wait(10)

    def close(self) -> None:
        self._stopping.set()
        self._thread.join(2 * PING_S)

    def _keep(self) -> None:
        while not self._stopping.is_set():
            try:
                self._hold()
            except DBAPIError as error:
                if self.is_up.is_set():
                    _log.error("The database does not answer: %s", " ".join(str(error.orig).split()))
                self.is_up.clear()
                self._stopping.wait(PING_S)

    def _hold(self) -> None:
        with self._database.engine.connect() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_lock_shared({key(RUNNING)})")
            self.is_up.set()
            _log.info("Connected to %s", self._database.place)
            while not self._stopping.wait(PING_S):
                connection.exec_driver_sql("SELECT 1")
            connection.exec_driver_sql("SELECT pg_advisory_unlock_all()")

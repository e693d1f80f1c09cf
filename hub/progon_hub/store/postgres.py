"""PostgreSQL's transactions, with SQLite's guarantees: a reader sees one state, and writers take turns."""

import logging
import time
from typing import Any

from psycopg.errors import InFailedSqlTransaction, LockNotAvailable
from psycopg.pq import TransactionStatus
from sqlalchemy import URL, Connection, create_engine, event
from sqlalchemy.exc import DBAPIError, OperationalError

from progon_hub.problems import InputError
from progon_hub.store import postgres_types
from progon_hub.store.location import without_secrets
from progon_hub.store.postgres_locks import WRITER, holders, key

# A hub that holds the writers' lock and says nothing for this long is frozen or cut off.
EVICT_AFTER_S = 20
GIVE_UP_AFTER_S = 45
# The URL's own parameters win over these.
_CONNECTION = {
    "application_name": "progon",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
}
_SESSION = """
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
    SET lock_timeout = '30s'; SET jit = off;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
"""
# Each statement after the lock takes a new snapshot, so it sees all that the writers before have committed.
_BEGIN_WRITING = (
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '2s'; "
    f"SELECT pg_advisory_xact_lock({key(WRITER)}); SET LOCAL lock_timeout = '30s'"
)
_EVICT = (
    f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid IN ({holders(WRITER)}) "
    "AND wait_event_type = 'Client' AND state_change < clock_timestamp() - ? * interval '1 second'"
)
_log = logging.getLogger(__name__)


class Postgres:
    def __init__(self, url: URL) -> None:
        self._place = without_secrets(url)
        full = url.set(drivername="postgresql+psycopg", query={**_CONNECTION, **url.query, "client_encoding": "utf8"})
        # Transactions are begun by hand. The ping replaces connections that a restart of the server has broken.
        self.engine = create_engine(
            full,
            isolation_level="AUTOCOMMIT",
            pool_size=10,
            max_overflow=30,
            pool_pre_ping=True,
            hide_parameters=True,
            use_native_hstore=False,
        )
        event.listen(self.engine, "connect", self._configure)
        postgres_types.install(self.engine)

    def begin_reading(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")

    def begin_writing(self, connection: Connection) -> None:
        give_up_s = time.monotonic() + GIVE_UP_AFTER_S
        while True:
            try:
                connection.exec_driver_sql(_BEGIN_WRITING)
                return
            except DBAPIError as error:
                if not isinstance(error.orig, LockNotAvailable) or time.monotonic() > give_up_s:
                    raise
            connection.exec_driver_sql("ROLLBACK")
            if connection.exec_driver_sql(_EVICT, (EVICT_AFTER_S,)).first():
                _log.warning("Another hub stopped in the middle of a change, which was rolled back")

    def before_commit(self, connection: Connection) -> None:
        """After an error that was caught, the server would answer COMMIT with a rollback, and call that a success."""
        driver: Any = connection.connection.driver_connection
        if driver.info.transaction_status != TransactionStatus.INTRANS:
            raise OperationalError("COMMIT", None, InFailedSqlTransaction("the transaction was rolled back"))

    def _configure(self, connection: Any, _record: object) -> None:
        if (encoding := connection.info.parameter_status("server_encoding")) != "UTF8":
            connection.close()
            raise InputError.at(self._place, f"its encoding is {encoding}; create the database with ENCODING 'UTF8'")
        connection.execute(_SESSION)

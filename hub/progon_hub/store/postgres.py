"""PostgreSQL made to act as SQLite does, so that one code serves both: in its transactions, values and order."""

import logging
import time
from functools import lru_cache
from typing import Any

import psycopg
from psycopg.abc import Buffer
from psycopg.adapt import Loader
from psycopg.errors import InFailedSqlTransaction, LockNotAvailable
from psycopg.pq import TransactionStatus
from sqlalchemy import URL, Column, Connection, Engine, Integer, create_engine, event
from sqlalchemy.dialects.postgresql.base import PGDDLCompiler
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import DBAPIError, OperationalError

from progon_hub.messages import refusal
from progon_hub.problems import InputError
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
_AS_IN_SQLITE = {"INTEGER": "BIGINT", "SERIAL": "BIGSERIAL", "TEXT": 'TEXT COLLATE "C"'}


class Postgres:
    """A reader sees one state, and writers take turns."""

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
        _act_as_sqlite(self.engine)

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


def _act_as_sqlite(engine: Engine) -> None:
    engine.dialect.ddl_compiler = _Tables
    # Its own type for Integer would cast every parameter to 32 bits.
    engine.dialect.colspecs = {kind: own for kind, own in engine.dialect.colspecs.items() if kind is not Integer}
    event.listen(engine, "connect", lambda connection, _: connection.adapters.register_loader("numeric", _PlainNumber))
    event.listen(engine, "before_cursor_execute", _with_driver_marks, retval=True)
    event.listen(engine, "handle_error", _translated_error)


class _Tables(PGDDLCompiler):
    def get_column_specification(self, column: Column[Any], **options: Any) -> str:
        """The collation also keeps indexes valid when an upgrade of the system changes a language's order."""
        text: str = super().get_column_specification(column, **options)  # type: ignore[no-untyped-call]
        name, kind, *rest = text.split(" ", 2)
        return " ".join([name, _AS_IN_SQLITE.get(kind, kind), *rest])


class _PlainNumber(Loader):
    """A sum of integers would come as a Decimal."""

    def load(self, data: Buffer) -> int | float:
        text = bytes(data)
        return int(text) if text.lstrip(b"-").isdigit() else float(text)


def _with_driver_marks(
    _connection: object, _cursor: object, statement: str, parameters: Any, context: Any, _many: bool
) -> tuple[str, Any]:
    """SQL given to `exec_driver_sql` marks its parameters with `?` on either engine."""
    return _translated(statement) if parameters and context.compiled is None else statement, parameters


@lru_cache(maxsize=256)
def _translated(statement: str) -> str:
    return statement.replace("%", "%%").replace("?", "%s")


def _translated_error(context: ExceptionContext) -> Exception | None:
    error = context.original_exception
    if isinstance(error, psycopg.DataError) and "NUL" in str(error):
        return InputError.at("text", refusal("nul"))
    # A missing table or right, or a standby that takes no writes.
    if isinstance(error, psycopg.ProgrammingError | psycopg.InternalError):
        return OperationalError(context.statement, None, error)
    return None

"""Makes PostgreSQL hold, sort and return values as SQLite does, so that one code serves both."""

from functools import lru_cache
from typing import Any

import psycopg
from psycopg.abc import Buffer
from psycopg.adapt import Loader
from sqlalchemy import Column, Engine, Integer, event
from sqlalchemy.dialects.postgresql.base import PGDDLCompiler
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import OperationalError

from progon_hub.messages import refusal
from progon_hub.problems import InputError

_AS_IN_SQLITE = {"INTEGER": "BIGINT", "SERIAL": "BIGSERIAL", "TEXT": 'TEXT COLLATE "C"'}


def install(engine: Engine) -> None:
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

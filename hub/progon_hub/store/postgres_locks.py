"""The advisory locks by which hubs on one PostgreSQL schema know of each other."""

from sqlalchemy import Connection

# One writer holds the first at a time. Every running hub holds a share of the second.
WRITER, RUNNING = 83_170_001, 83_170_002
_SCHEMA = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"


def key(lock: int) -> str:
    return f"{lock}, {_SCHEMA}::int"


def holders(lock: int) -> str:
    return (
        f"SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND classid = {lock} AND objid = {_SCHEMA} "
        "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    )


def running_hubs(connection: Connection) -> int:
    return len(connection.exec_driver_sql(holders(RUNNING)).all())

"""The settings that an acknowledged event's survival depends on."""

from sqlalchemy import Connection

_SQLITE = {"journal_mode": "wal", "synchronous": 2}
_POSTGRES = ("fsync", "full_page_writes", "synchronous_commit")


def weak_settings(connection: Connection) -> list[str]:
    if connection.dialect.name == "sqlite":
        found = {name: connection.exec_driver_sql(f"PRAGMA {name}").scalar() for name in _SQLITE}
        return [f"{name} = {value}" for name, value in found.items() if value != _SQLITE[name]]
    return [f"{name} = off" for name in _POSTGRES if connection.exec_driver_sql(f"SHOW {name}").scalar() == "off"]

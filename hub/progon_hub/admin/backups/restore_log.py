"""A restore's entries in the audit log."""

from typing import Any, Literal, NamedTuple

from pydantic import BaseModel
from sqlalchemy import Connection, select

from progon_hub.admin.backups.adoptions import last_adopted
from progon_hub.campaigns import audit
from progon_hub.campaigns.views.restores import IS_OPEN, RESTORE
from progon_hub.store.schema import journals


class LostAction(BaseModel):
    at_ms: int
    actor: str
    campaign: str
    kind: str
    subject: str


class AtBackup(NamedTuple):
    next_seq: int = 0
    programme_version: int = 0
    seen_ms: int = 0


class RestoreEntry(BaseModel):
    id: int = 0
    at_ms: int = 0
    format: Literal[1] = 1
    backup_ms: int
    lost_are_known: bool
    lost_count: int | None
    lost: list[LostAction]
    # By "stand/journal".
    journals: dict[str, AtBackup]

    def at_backup(self, stand: str, journal: str) -> AtBackup:
        return self.journals.get(f"{stand}/{journal}", AtBackup())


def record_restore(connection: Connection, now_ms: int, backup_ms: int, losses: dict[str, Any]) -> RestoreEntry:
    positions = {}
    for row in connection.execute(select(journals)).all():
        programme = last_adopted(connection, row.id, 0, row.next_seq)
        positions[f"{row.stand}/{row.uid}"] = AtBackup(row.next_seq, programme.version if programme else 0, row.seen_ms)
    entry = RestoreEntry(backup_ms=backup_ms, journals=positions, **losses)
    details = entry.model_dump(mode="json", exclude={"id", "at_ms"}) | {"reason": ""}
    audit.append(connection, now_ms, "command-line", audit.NO_CAMPAIGN, RESTORE, details)
    return open_restores(connection)[-1]


def open_restores(connection: Connection) -> list[RestoreEntry]:
    """Oldest first. There are several if a backup made after one restore was itself restored."""
    return [RestoreEntry(id=entry.id, at_ms=entry.at_ms, **entry.details) for entry in audit.read(connection, IS_OPEN)]

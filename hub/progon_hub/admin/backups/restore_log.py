"""A restore's entries in the audit log, with where each journal stood at the backup."""

from contextlib import suppress
from typing import Any, Literal, NamedTuple

from google.protobuf.message import DecodeError
from pydantic import BaseModel
from sqlalchemy import Connection, select

from progon.v1 import stand_pb2 as wire
from progon_hub.admin.access.callers import COMMAND_LINE, Author
from progon_hub.campaigns import audit
from progon_hub.campaigns.views.restores import IS_OPEN, RESTORE
from progon_hub.store.schema import batches, journals

_PAGE = 32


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
    """The stored form. No request is checked by it, so it never grows stricter."""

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
    details = entry.model_dump(mode="json", exclude={"id", "at_ms"})
    Author(COMMAND_LINE, "", lambda: now_ms).record(connection, RESTORE, **details)
    return open_restores(connection)[-1]


def open_restores(connection: Connection) -> list[RestoreEntry]:
    """Oldest first. There are several if a backup made after one restore was itself restored."""
    return [RestoreEntry(id=entry.id, at_ms=entry.at_ms, **entry.details) for entry in audit.read(connection, IS_OPEN)]


def last_adopted(connection: Connection, journal_id: int, from_seq: int, to_seq: int) -> wire.Programme | None:
    """Among the batches that begin in this range."""
    query = select(batches.c.from_seq, batches.c.request).where(batches.c.journal_id == journal_id)
    query = query.where(batches.c.from_seq >= from_seq).order_by(batches.c.from_seq.desc()).limit(_PAGE)
    while page := connection.execute(query.where(batches.c.from_seq < to_seq)).all():
        for to_seq, data in page:
            if programme := _last_in(data, to_seq):
                return programme
    return None


def _last_in(data: bytes, from_seq: int) -> wire.Programme | None:
    with suppress(DecodeError):
        request = wire.ExchangeRequest.FromString(data)
        for encoded in reversed(request.events[max(from_seq - request.first_seq, 0) :]):
            with suppress(DecodeError):
                if (event := wire.Event.FromString(encoded)).HasField("programme_adopted"):
                    return event.programme_adopted.programme
    return None

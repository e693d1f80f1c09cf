"""The stands' batches, byte for byte as the hub received them: a file for each journal."""

import struct
from collections.abc import Iterator

from sqlalchemy import Connection, insert, select

from progon_hub.admin.verification.replay import stored_request
from progon_hub.documents.bundle.archive import Archive, Packer, UnsoundError
from progon_hub.documents.bundle.manifest import Conflict, Journal
from progon_hub.ingest.event_log import EventLog
from progon_hub.ingest.intake import MAX_REQUEST_BYTES
from progon_hub.store.schema import alarms, batches, journals

# Before each request: the first event that it added, when it came, and its length.
_HEADER = struct.Struct(">qqI")


def pack_journals(connection: Connection, stands: set[str], packer: Packer) -> list[Journal]:
    packed: list[Journal] = []
    for row in connection.execute(select(journals).where(journals.c.stand.in_(stands)).order_by(journals.c.id)).all():
        name = f"events/{len(packed) + 1}-{row.stand}-{row.uid}.bin"
        packer.add(name, _frames(connection, row.id))
        refused = (
            select(alarms).where(alarms.c.journal_id == row.id, alarms.c.kind == "conflict").order_by(alarms.c.seq)
        )
        conflicts = [Conflict(seq=alarm.seq, received_ms=alarm.received_ms) for alarm in connection.execute(refused)]
        packed.append(
            Journal(
                file=name, stand=row.stand, journal=row.uid, next_seq=row.next_seq, chain=row.chain, conflicts=conflicts
            )
        )
    return packed


def load_journal(archive: Archive, journal: Journal, scratch: Connection) -> int:
    """Takes its batches in again, as the hub did. Returns how many events they added."""
    log, earlier_seq, events = EventLog(scratch, journal.stand, journal.journal), 0, 0
    for from_seq, received_ms, data in _read_frames(archive, journal.file):
        seq = log.next_seq
        if from_seq != seq:
            raise UnsoundError(journal.file, "batch-misplaced", seq=seq, stored=from_seq)
        request = stored_request(data, from_seq, journal.stand, journal.journal)
        if request is None:
            raise UnsoundError(journal.file, "batch-altered", seq=seq)
        if log.contradicts(request):
            last = request.first_seq + len(request.events) - 1
            raise UnsoundError(journal.file, "chain-broken", first=earlier_seq, last=last)
        log.take(request, data, received_ms)
        earlier_seq, events = seq, events + log.next_seq - max(seq, request.first_seq)
    if log.next_seq != journal.next_seq:
        raise UnsoundError(journal.file, "cursor", seq=log.next_seq, stored=journal.next_seq)
    if scratch.scalar(select(journals.c.chain).where(journals.c.id == log.id)) != journal.chain:
        raise UnsoundError(journal.file, "chain-broken", first=earlier_seq, last=log.next_seq - 1)
    for conflict in journal.conflicts:
        scratch.execute(insert(alarms), {"journal_id": log.id, "kind": "conflict", "detail": "", **dict(conflict)})
    return events


def _frames(connection: Connection, journal_id: int) -> Iterator[bytes]:
    stored = select(batches).where(batches.c.journal_id == journal_id).order_by(batches.c.from_seq)
    with connection.execute(stored, execution_options={"yield_per": 256}) as rows:
        for batch in rows:
            yield _HEADER.pack(batch.from_seq, batch.received_ms, len(batch.request)) + batch.request


def _read_frames(archive: Archive, name: str) -> Iterator[tuple[int, int, bytes]]:
    with archive.opened(name) as file:
        while header := file.read(_HEADER.size):
            from_seq, received_ms, length = _HEADER.unpack(header)
            if length > MAX_REQUEST_BYTES or len(data := file.read(length)) != length:
                raise UnsoundError(name, "batch-altered", seq=from_seq)
            yield from_seq, received_ms, data

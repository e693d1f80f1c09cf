"""Takes each journal's batches in again, in a scratch database, and compares the outcome with what is stored."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from google.protobuf.message import DecodeError
from sqlalchemy import Connection, Row, Table, create_engine, insert, select

from progon.v1 import stand_pb2 as wire
from progon_hub.admin.verification.finding import Finding, found
from progon_hub.ingest.event_log import FRESH_JOURNAL, EventLog
from progon_hub.ingest.intake import MAX_SEQ
from progon_hub.store.schema import DERIVED, alarms, batches, journals, metadata

_OF_A_JOURNAL = (batches, alarms, *DERIVED)
_CONTACT = {"seen_ms": 0, "transport": "", "activity": ""}


class Replay:
    def __init__(self) -> None:
        self.events = 0

    def check(self, connection: Connection) -> Iterator[Finding]:
        for table in _OF_A_JOURNAL:
            strays = select(table.c.journal_id).where(table.c.journal_id.not_in(select(journals.c.id))).distinct()
            for journal_id in connection.scalars(strays):
                yield found("table", "no-journal", table=table.name, journal=journal_id)
        engine = create_engine("sqlite://")
        try:
            metadata.create_all(engine, [journals, *_OF_A_JOURNAL])
            for journal in connection.execute(select(journals).order_by(journals.c.id)).all():
                # Never committed, so it holds one journal at a time.
                with engine.connect() as scratch:
                    yield from self._check_journal(connection, scratch, journal)
        finally:
            engine.dispose()

    def _check_journal(self, connection: Connection, scratch: Connection, journal: Row[Any]) -> Iterator[Finding]:
        def finding(cause: str, **values: object) -> Finding:
            return found("journal", cause, stand=journal.stand, journal=journal.uid, **values)

        scratch.execute(insert(journals), journal._asdict() | FRESH_JOURNAL | _CONTACT)
        log, earlier_seq = EventLog(scratch, journal.stand, journal.uid), 0
        stored = select(batches).where(batches.c.journal_id == journal.id).order_by(batches.c.from_seq)
        for batch in connection.execute(stored):
            seq = log.next_seq
            if batch.from_seq != seq:
                yield finding("batch-misplaced", seq=seq, stored=batch.from_seq)
                return
            request = stored_request(batch.request, batch.from_seq, journal.stand, journal.uid)
            if request is None or not isinstance(batch.received_ms, int):
                yield finding("batch-altered", seq=seq)
                return
            if log.contradicts(request):
                yield finding("chain-broken", first=earlier_seq, last=request.first_seq + len(request.events) - 1)
                return
            log.take(request, batch.request, batch.received_ms)
            self.events += log.next_seq - max(seq, request.first_seq)
            earlier_seq = seq

        replayed = scratch.execute(select(journals)).one()
        if replayed.next_seq != journal.next_seq:
            yield finding("cursor", seq=replayed.next_seq, stored=journal.next_seq)
        elif replayed.chain != journal.chain:
            yield finding("chain-broken", first=earlier_seq, last=replayed.next_seq - 1)
        else:
            for column in FRESH_JOURNAL:
                if getattr(replayed, column) != getattr(journal, column):
                    yield finding("row-differs", table=journals.name, row=column)
            for table in (alarms, *DERIVED):
                if row := _first_difference(connection, scratch, table, journal.id):
                    yield finding("row-differs", table=table.name, row=row)


def stored_request(data: bytes, from_seq: int, stand: str, uid: str) -> wire.ExchangeRequest | None:
    """None unless the intake could have stored it there."""
    try:
        request = wire.ExchangeRequest.FromString(data)
    except (DecodeError, TypeError):
        return None
    continues = request.first_seq - request.gone <= from_seq < request.first_seq + len(request.events)
    is_its_own = (request.stand, request.journal) == (stand, uid)
    return request if continues and is_its_own and request.first_seq <= MAX_SEQ else None


def _first_difference(connection: Connection, scratch: Connection, table: Table, journal_id: int) -> str:
    """Read through the driver, since SQLAlchemy would make any value of a Boolean column True."""
    keys = [column.name for column in table.primary_key]
    # A conflict comes from a request that was refused, so no batch gives it.
    derived = " AND kind != 'conflict'" if table is alarms else ""
    query = (
        f"SELECT {', '.join(table.c.keys())} FROM {table.name} WHERE journal_id = ?{derived} ORDER BY {', '.join(keys)}"
    )
    with connection.exec_driver_sql(query, (journal_id,)) as kept, scratch.exec_driver_sql(query, (journal_id,)) as due:
        for stored, replayed in zip_longest(kept, due):
            if stored != replayed:
                return ", ".join(f"{key} {getattr(replayed or stored, key)}" for key in keys[1:])
    return ""

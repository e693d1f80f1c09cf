"""One journal's batches in the database, the rows derived from them, and its events for people to read."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import DecodeError
from sqlalchemy import Connection, Table, bindparam, delete, func, insert, select

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.derivation import Derivation
from progon_hub.ingest.journal_state import Row
from progon_hub.store import schema
from progon_hub.store.bulk import upsert
from progon_hub.store.schema import alarms, batches, journals

# The concatenation keeps the planner from looking up every pair of a stand and an id.
_FIND = select(journals).where(
    journals.c.stand.in_(bindparam("stands", expanding=True)),
    journals.c.uid.concat("").in_(bindparam("uids", expanding=True)),
)
_FIND_ONE = select(journals).where(journals.c.stand == bindparam("stand"), journals.c.uid == bindparam("uid"))
FRESH_JOURNAL = {"next_seq": 0, "chain": 0, "lost_before": 0, "adopted_campaign": "", "derivation": ""}
_JOURNAL_COLUMNS = journals.c.keys()
# Writing the time of every poll would cost a commit each.
SEEN_STEP_MS = 10_000


class _Unwritten:
    """Rows held back, so that each table takes those of many journals in one statement."""

    def __init__(self) -> None:
        self.rows: dict[Table, list[Row]] = defaultdict(list)
        self.journals: dict[int, dict[str, Any]] = {}

    def write(self, connection: Connection) -> None:
        upsert(connection, journals, (tuple(map(row.get, _JOURNAL_COLUMNS)) for row in self.journals.values()))
        for table, rows in self.rows.items():
            upsert(connection, table, rows, adding="presses" if table is schema.actuations else "")
        self.rows.clear()
        self.journals.clear()


class EventLog:
    """It lives within one write transaction."""

    def __init__(
        self,
        connection: Connection,
        stand: str,
        uid: str,
        row: Mapping[Any, Any] | None = None,
        shared: _Unwritten | None = None,
    ) -> None:
        self._connection, self.stand, self.uid = connection, stand, uid
        self._unwritten, self._writes_at_once = shared or _Unwritten(), shared is None
        identity = {"stand": stand, "uid": uid}
        row = row or connection.execute(_FIND_ONE, identity).mappings().first()
        if row is None:
            connection.execute(
                insert(journals), {**identity, **FRESH_JOURNAL, "seen_ms": 0, "transport": "", "activity": ""}
            )
            row = connection.execute(_FIND_ONE, identity).mappings().one()
        self._row = dict(row)
        self.id: int = row["id"]

    @property
    def next_seq(self) -> int:
        return int(self._row["next_seq"])

    @property
    def adopted_campaign(self) -> str:
        return str(self._row["adopted_campaign"])

    @property
    def lost_before(self) -> int:
        return int(self._row["lost_before"])

    def contradicts(self, request: wire.ExchangeRequest) -> bool:
        """Whether the sender's journal differs from this one anywhere in what they share."""
        shared_seq = min(self.next_seq, request.first_seq + len(request.events))
        if request.first_seq > shared_seq:
            return False
        return self._chain_at(shared_seq) not in (None, _chain(request, shared_seq))

    def take(self, request: wire.ExchangeRequest, data: bytes, now_ms: int) -> None:
        """Keeps whatever continues the journal. The sender learns from the cursor what to send next."""
        if request.first_seq - request.gone <= self.next_seq < request.first_seq + len(request.events):
            self._unwritten.rows[batches].append((self.id, self.next_seq, now_ms, data))
            self._derive(request, now_ms)

    def keep_conflict(self, request: wire.ExchangeRequest, data: bytes, now_ms: int) -> None:
        known = select(alarms.c.seq).where(alarms.c.journal_id == self.id, alarms.c.kind == "conflict")
        if self._connection.scalar(known) is None:
            detail = "A second sender has other events under this journal's id: a cloned or rolled-back card."
            upsert(self._connection, alarms, [(self.id, request.first_seq, "conflict", now_ms, detail, data)])

    def note_contact(self, now_ms: int, transport: str, activity: str) -> None:
        row = self._row
        if abs(now_ms - row["seen_ms"]) >= SEEN_STEP_MS or (row["transport"], row["activity"]) != (transport, activity):
            self._save(seen_ms=now_ms, transport=transport, activity=activity)

    def rebuild(self) -> None:
        """Derives everything again from the stored batches, which must be sound."""
        for table in schema.DERIVED:
            self._connection.execute(delete(table).where(table.c.journal_id == self.id))
        self._connection.execute(delete(alarms).where(alarms.c.journal_id == self.id, alarms.c.kind != "conflict"))
        self._save(**FRESH_JOURNAL)
        stored = select(batches).where(batches.c.journal_id == self.id).order_by(batches.c.from_seq)
        wrote_at_once, self._writes_at_once = self._writes_at_once, False
        last_seq = -1
        while some := self._connection.execute(stored.where(batches.c.from_seq > last_seq).limit(1000)).all():
            last_seq = some[-1].from_seq
            for batch in some:
                self._derive(wire.ExchangeRequest.FromString(batch.request), batch.received_ms)
            self._unwritten.write(self._connection)
        self._writes_at_once = wrote_at_once

    def _derive(self, request: wire.ExchangeRequest, received_ms: int) -> None:
        derivation = Derivation(self.id, request.stand, request.journal, self._row["derivation"])
        lost_before, from_seq = self.lost_before, max(self.next_seq, request.first_seq)
        if from_seq > self.next_seq:
            derivation.skip(self.next_seq, from_seq)
            lost_before = from_seq
        events: list[bytes] = request.events[:]
        derivation.add(from_seq, events[from_seq - request.first_seq :], request.stamp, received_ms)
        rows = self._unwritten.rows
        rows[schema.boots] += derivation.boots.values()
        rows[schema.cycles] += derivation.cycles.values()
        rows[schema.runs] += derivation.runs.values()
        rows[schema.faults] += derivation.faults
        rows[schema.readings] += derivation.readings
        rows[schema.observations] += derivation.observations
        rows[schema.actuations] += [(*key, count) for key, count in derivation.actuations.items()]
        rows[alarms] += [(self.id, seq, kind, received_ms, why, None) for seq, kind, why in derivation.alarms]
        self._save(
            next_seq=request.first_seq + len(events),
            chain=zlib.crc32(b"".join(events), request.chain),
            lost_before=lost_before,
            adopted_campaign=derivation.adopted_campaign,
            derivation=derivation.saved,
        )

    def _chain_at(self, seq: int) -> int | None:
        """None inside a gap."""
        if seq == self.next_seq:
            return int(self._row["chain"])
        holding = select(batches.c.request).where(batches.c.journal_id == self.id, batches.c.from_seq <= seq)
        data = self._connection.execute(holding.order_by(batches.c.from_seq.desc()).limit(1)).scalar_one()
        stored = wire.ExchangeRequest.FromString(data)
        return _chain(stored, seq) if stored.first_seq <= seq else None

    def _save(self, **values: object) -> None:
        self._row.update(values)
        self._unwritten.journals[self.id] = self._row
        if self._writes_at_once:
            self._unwritten.write(self._connection)


@contextmanager
def opened_together(connection: Connection, identities: Sequence[tuple[str, str]]) -> Iterator[list[EventLog]]:
    """The logs of different (stand, journal id)s, for one request each. Their rows are written as the block ends."""
    if len(identities) == 1:
        found = connection.execute(_FIND_ONE, dict(zip(("stand", "uid"), identities[0], strict=True)))
    else:
        found = connection.execute(_FIND, dict(zip(("stands", "uids"), zip(*identities, strict=True), strict=True)))
    rows, unwritten = {(row["stand"], row["uid"]): row for row in found.mappings().all()}, _Unwritten()
    yield [EventLog(connection, *identity, rows.get(identity), unwritten) for identity in identities]
    unwritten.write(connection)


def _chain(request: wire.ExchangeRequest, seq: int) -> int:
    events: Sequence[bytes] = request.events[: seq - request.first_seq]
    return zlib.crc32(b"".join(events), request.chain)


@dataclass(frozen=True)
class StoredEvent:
    seq: int
    boot: int | None
    mono_ms: int | None
    kind: str
    fields: dict[str, Any]


def stored_events(connection: Connection, stand: str, uid: str, from_seq: int, limit: int) -> list[StoredEvent]:
    journal = select(journals.c.id).where(journals.c.stand == stand, journals.c.uid == uid).scalar_subquery()
    mine = batches.c.journal_id == journal
    first = connection.scalar(select(func.max(batches.c.from_seq)).where(mine, batches.c.from_seq <= from_seq)) or 0
    events: list[StoredEvent] = []
    query = select(batches).where(mine, batches.c.from_seq >= first).order_by(batches.c.from_seq).limit(limit + 1)
    for batch in connection.execute(query):
        request = wire.ExchangeRequest.FromString(batch.request)
        for seq, data in enumerate(request.events, request.first_seq):
            if seq >= max(from_seq, batch.from_seq):
                events.append(_readable(seq, data))
                if len(events) == limit:
                    return events
    return events


def _readable(seq: int, data: bytes) -> StoredEvent:
    try:
        event = wire.Event.FromString(data)
    except DecodeError:
        event = wire.Event()
    if (kind := event.WhichOneof("kind")) is None:
        return StoredEvent(seq, None, None, "unreadable", {"bytes": data[:256].hex()})
    fields = MessageToDict(
        getattr(event, kind), preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    return StoredEvent(seq, event.boot, event.mono_ms, kind, fields)

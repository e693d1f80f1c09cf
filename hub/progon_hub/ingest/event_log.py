"""One journal's batches in the database, and the rows derived from them."""

import zlib
from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.derivation import Derivation
from progon_hub.store import schema
from progon_hub.store.schema import alarms, batches, journals
from progon_hub.store.upsert import upsert

_FIND = select(journals).where(journals.c.stand == bindparam("stand"), journals.c.uid == bindparam("uid"))
_UPDATE = update(journals).where(journals.c.id == bindparam("journal_id"))
_FRESH = {"next_seq": 0, "chain": 0, "lost_before": 0, "adopted_campaign": "", "derivation": ""}
# Writing the time of every poll would cost a commit each.
SEEN_STEP_MS = 10_000


class EventLog:
    """It lives within one write transaction."""

    def __init__(self, connection: Connection, stand: str, uid: str) -> None:
        self._connection = connection
        identity = {"stand": stand, "uid": uid}
        row = connection.execute(_FIND, identity).mappings().first()
        if row is None:
            connection.execute(insert(journals), {**identity, **_FRESH, "seen_ms": 0, "transport": "", "activity": ""})
            row = connection.execute(_FIND, identity).mappings().one()
        self._row = dict(row)
        self.id: int = row["id"]

    @property
    def next_seq(self) -> int:
        return int(self._row["next_seq"])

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
            upsert(self._connection, batches, [(self.id, self.next_seq, now_ms, data)])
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
        """Derives everything again from the stored batches."""
        for table in schema.DERIVED:
            self._connection.execute(delete(table).where(table.c.journal_id == self.id))
        self._connection.execute(delete(alarms).where(alarms.c.journal_id == self.id, alarms.c.kind != "conflict"))
        self._save(**_FRESH)
        stored = select(batches).where(batches.c.journal_id == self.id).order_by(batches.c.from_seq)
        for batch in self._connection.execute(stored):
            self._derive(wire.ExchangeRequest.FromString(batch.request), batch.received_ms)

    def _derive(self, request: wire.ExchangeRequest, received_ms: int) -> None:
        derivation = Derivation(self.id, request.stand, request.journal, self._row["derivation"])
        lost_before, from_seq = self.lost_before, max(self.next_seq, request.first_seq)
        if from_seq > self.next_seq:
            derivation.skip(self.next_seq, from_seq)
            lost_before = from_seq
        derivation.add(from_seq, request.events[from_seq - request.first_seq :])
        connection = self._connection
        upsert(connection, schema.boots, derivation.boots.values())
        upsert(connection, schema.cycles, derivation.cycles.values())
        upsert(connection, schema.runs, derivation.runs.values())
        upsert(connection, schema.faults, derivation.faults)
        upsert(connection, schema.readings, derivation.readings)
        upsert(connection, schema.actuations, ((*key, n) for key, n in derivation.actuations.items()), adding="presses")
        upsert(
            connection, alarms, ((self.id, seq, kind, received_ms, why, None) for seq, kind, why in derivation.alarms)
        )
        next_seq = request.first_seq + len(request.events)
        self._save(
            next_seq=next_seq,
            chain=_chain(request, next_seq),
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
        self._connection.execute(_UPDATE, {"journal_id": self.id, **values})


def _chain(request: wire.ExchangeRequest, seq: int) -> int:
    events: Sequence[bytes] = request.events[: seq - request.first_seq]
    return zlib.crc32(b"".join(events), request.chain)

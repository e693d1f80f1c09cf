"""A journal's events as they were received, for people to read."""

from dataclasses import dataclass
from typing import Any

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import DecodeError
from sqlalchemy import Connection, func, select

from progon.v1 import stand_pb2 as wire
from progon_hub.store.schema import batches, journals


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

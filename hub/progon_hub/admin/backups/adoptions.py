"""The programme that a stand last said it had taken up."""

from contextlib import suppress

from google.protobuf.message import DecodeError
from sqlalchemy import Connection, select

from progon.v1 import stand_pb2 as wire
from progon_hub.store.schema import batches

_PAGE = 32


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

"""Reads a card by docs/technician/stand.md, with the official protobuf runtime and none of the agent's code."""

import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet


def journal_on(files: Mapping[str, bytes]) -> tuple[str, list[bytes]]:
    """Its id and its events. The names may have a prefix that ends in a slash."""
    journal, events = "", dict[int, bytes]()
    for name, data in files.items():
        its_id = name.removesuffix(".pj1").rpartition("-")[2]
        for first_seq, frame in _frames(its_id, data):
            journal = its_id
            for seq, event in enumerate(frame, first_seq):
                if events.setdefault(seq, event) != event:
                    raise ValueError(f"journal {journal} has two events with the number {seq}")
    if sorted(events) != list(range(len(events))):
        raise ValueError(f"journal {journal} has a hole")
    return journal, [events[seq] for seq in range(len(events))]


def _frames(journal: str, data: bytes) -> Iterator[tuple[int, list[bytes]]]:
    at = -1
    while (at := data.find(b"\xf9J", at + 1)) >= 0:
        end = at + 6 + int.from_bytes(data[at + 2 : at + 6], "little")
        if end + 4 <= len(data) and data[end : end + 4] == struct.pack(
            "<I", zlib.crc32(journal.encode() + data[at:end])
        ):
            body: Any = UnknownFieldSet(Empty.FromString(data[at + 6 : end]))
            fields = [(field.field_number, field.data) for field in body]
            yield dict(fields).get(1, 0), [value for number, value in fields if number == 3]
            at = end + 3

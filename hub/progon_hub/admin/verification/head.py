"""One line that pins every entry and batch so far. Noted elsewhere, it exposes a rewriting of the whole folder."""

import hashlib
import re
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from progon_hub.admin.verification.entries import hash_of_entry
from progon_hub.problems import InputError, quoted
from progon_hub.store.schema import actions, batches

# Batches are only ever added, so the rowid is the order in which they came.
_OLDEST_BATCHES = "SELECT journal_id, from_seq, received_ms, request FROM batches ORDER BY rowid LIMIT ?"


class Head(NamedTuple):
    entries: int
    batches: int
    digest: str

    def __str__(self) -> str:
        return f"v1-{self.entries}-{self.batches}-{self.digest}"


def parse_head(text: str, place: str) -> Head:
    if parts := re.fullmatch(r"v1-([0-9]{1,15})-([0-9]{1,15})-([0-9a-f]{64})", text.strip().lower()):
        return Head(int(parts[1]), int(parts[2]), parts[3])
    raise InputError.at(place, f"{quoted(text)} is not a head: v1, two numbers and 64 hexadecimal digits, with dashes")


def head_at(connection: Connection, entry_count: int, batch_count: int) -> Head:
    digest = extend("", hash_of_entry(connection, entry_count), batch_count)
    with connection.exec_driver_sql(_OLDEST_BATCHES, (batch_count,), {"yield_per": 64}) as rows:
        for row in rows:
            digest = extend(digest, *row)
    return Head(entry_count, batch_count, digest)


def present_head(connection: Connection) -> Head:
    counts = (connection.execute(select(func.count()).select_from(table)).scalar_one() for table in (actions, batches))
    return head_at(connection, *counts)


def extend(digest: str, *cells: object) -> str:
    """SHA-256, since the stands' own CRC covers only events, and none that come just before a gap.

    Each cell goes in with its type and length, so no two rows give the same bytes.
    """
    running = hashlib.sha256(digest.encode())
    for cell in cells:
        data = cell if isinstance(cell, bytes) else str(cell).encode()
        running.update(f"{type(cell).__name__} {len(data)} ".encode() + data)
    return running.hexdigest()

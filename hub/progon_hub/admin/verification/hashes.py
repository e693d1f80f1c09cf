"""Checks by hash: the audit log's chain, the files that its entries name, and the head that pins it all."""

import hashlib
import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, func, select

from progon_hub.admin.verification.finding import Finding, found
from progon_hub.problems import InputError, quoted
from progon_hub.store import blobs
from progon_hub.store.schema import actions, batches

_HASHED = ("id", "at_ms", "actor", "campaign", "kind")
_ENTRIES = "SELECT id, details FROM actions ORDER BY id"
# Batches are only ever added, so the rowid is the order in which they came.
_OLDEST_BATCHES = "SELECT journal_id, from_seq, received_ms, request FROM batches ORDER BY rowid LIMIT ?"


def check_entries(connection: Connection) -> Iterator[Finding]:
    expected, previous_hash = 1, ""
    for row in connection.execute(select(actions).order_by(actions.c.id)):
        if row.id > expected:
            yield found("entry", "entries-removed", entry=expected, count=row.id - expected)
        elif row.id < expected or not _matches_its_hash(row, previous_hash):
            yield found("entry", "entry-altered", entry=row.id)
        expected, previous_hash = max(expected, row.id + 1), row.hash


def hash_of_entry(connection: Connection, number: int) -> str | None:
    """Before the first entry, the chain is empty."""
    stored = connection.scalar(select(actions.c.hash).where(actions.c.id == number)) if number else ""
    return None if stored is None else str(stored)


def _matches_its_hash(row: Row[Any], previous_hash: str) -> bool:
    """The details go in as they are stored, so that even a change that JSON would overlook shows."""
    try:
        fields = {name: json.dumps(getattr(row, name), ensure_ascii=False) for name in _HASHED}
        fields["details"] = row.details
        content = ",".join(f'"{name}":' + text for name, text in sorted(fields.items()))
        return bool(hashlib.sha256((previous_hash + "{" + content + "}").encode()).hexdigest() == row.hash)
    except TypeError:
        return False


def check_attachments(connection: Connection) -> Iterator[Finding]:
    for entry, details in connection.exec_driver_sql(_ENTRIES):
        for digest in _named_in(details):
            content = blobs.fetch(connection, digest)
            if content is None:
                yield found("entry", "file-removed", entry=entry)
            elif not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != digest:
                yield found("entry", "file-altered", entry=entry)


def _named_in(details: str) -> list[str]:
    """Details that are not JSON are left to the check of the hash chain."""
    try:
        parsed = json.loads(details)
        digests = [parsed.get("sha256"), *parsed.get("files", {}).values()]
    except (ValueError, TypeError, AttributeError, RecursionError):
        return []
    return [json.dumps(digest).strip('"') for digest in digests if digest is not None]


class Head(NamedTuple):
    """One line that pins every entry and batch so far. Noted elsewhere, it exposes a rewriting of the whole folder."""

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

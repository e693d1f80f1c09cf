"""Checks the audit log's hash chain, and the photos and signed evidence that its entries name."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Row, select

from progon_hub.admin.verification.finding import Finding, found
from progon_hub.store import blobs
from progon_hub.store.schema import actions

_HASHED = ("id", "at_ms", "actor", "campaign", "kind")
_ENTRIES = "SELECT id, details FROM actions ORDER BY id"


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

"""Checks the photos and signed evidence that audit entries name by their hash."""

import hashlib
import json
from collections.abc import Iterator

from sqlalchemy import Connection

from progon_hub.verification.finding import Finding, found

_ENTRIES = "SELECT id, details FROM actions ORDER BY id"


def check_attachments(connection: Connection) -> Iterator[Finding]:
    for entry, details in connection.exec_driver_sql(_ENTRIES):
        if (digest := _named_in(details)) is None:
            continue
        content = connection.exec_driver_sql("SELECT content FROM blobs WHERE sha256 = ?", (digest,)).scalar()
        if content is None:
            yield found("entry", "file-removed", entry=entry)
        elif not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != digest:
            yield found("entry", "file-altered", entry=entry)


def _named_in(details: str) -> str | None:
    """Details that are not JSON are left to the check of the hash chain."""
    try:
        digest = json.loads(details).get("sha256")
    except (ValueError, TypeError, AttributeError, RecursionError):
        return None
    return None if digest is None else json.dumps(digest).strip('"')

"""Checks the photos and signed evidence that audit entries name by their hash."""

import hashlib
import json
from collections.abc import Iterator

from sqlalchemy import Connection

from progon_hub.admin.verification.finding import Finding, found
from progon_hub.store import blobs

_ENTRIES = "SELECT id, details FROM actions ORDER BY id"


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

"""Checks the photos and signed evidence that audit entries name by their hash."""

import hashlib
from collections.abc import Iterator

from sqlalchemy import Connection

from progon_hub.verification.finding import Finding, found

# Details that are not JSON are left to the check of the hash chain.
_NAMED = "SELECT id, CASE WHEN json_valid(details) THEN json_extract(details, '$.sha256') END FROM actions ORDER BY id"


def check_attachments(connection: Connection) -> Iterator[Finding]:
    for entry, digest in connection.exec_driver_sql(_NAMED):
        if digest is None:
            continue
        content = connection.exec_driver_sql("SELECT content FROM blobs WHERE sha256 = ?", (digest,)).scalar()
        if content is None:
            yield found("entry", "file-removed", entry=entry)
        elif not isinstance(content, bytes) or hashlib.sha256(content).hexdigest() != digest:
            yield found("entry", "file-altered", entry=entry)

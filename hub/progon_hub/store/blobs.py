"""Photos and signed evidence, kept under their own hash so that the audit log can vouch for them."""

import hashlib

from sqlalchemy import Connection, select

from progon_hub.store.bulk import upsert
from progon_hub.store.schema import blobs


def keep(connection: Connection, content: bytes) -> str:
    digest = hashlib.sha256(content).hexdigest()
    upsert(connection, blobs, [(digest, content)])
    return digest


def fetch(connection: Connection, digest: str) -> bytes | None:
    content: bytes | None = connection.scalar(select(blobs.c.content).where(blobs.c.sha256 == digest))
    return content

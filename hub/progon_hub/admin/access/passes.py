"""Secrets that stand for an account for a while: a browser's session, or a link that opens one."""

import secrets
from enum import StrEnum

from sqlalchemy import Connection, delete, insert, select

from progon_hub.admin.access import accounts
from progon_hub.admin.access.passwords import digest
from progon_hub.store.access_tables import passes

MAX_OF_A_KIND = 50


class Kind(StrEnum):
    SESSION = "session"
    LINK = "link"


LIFE_MS = {Kind.SESSION: 7 * 24 * 3_600_000, Kind.LINK: 15 * 60_000}


def issue(connection: Connection, kind: Kind, owner: str, now_ms: int) -> str:
    """Past the limit, the owner's oldest one ends."""
    theirs = select(passes.c.hash).where(passes.c.owner == owner, passes.c.kind == kind)
    oldest = theirs.order_by(passes.c.expires_ms.desc()).offset(MAX_OF_A_KIND - 1)
    connection.execute(delete(passes).where((passes.c.expires_ms <= now_ms) | passes.c.hash.in_(oldest)))
    secret = secrets.token_urlsafe(32)
    row = {"hash": digest(secret), "kind": kind, "owner": owner, "expires_ms": now_ms + LIFE_MS[kind]}
    connection.execute(insert(passes), row)
    return secret


def holder(connection: Connection, kind: Kind, secret: str, now_ms: int) -> accounts.Account | None:
    is_good = (passes.c.hash == digest(secret)) & (passes.c.kind == kind) & (passes.c.expires_ms > now_ms)
    owner = connection.execute(select(passes.c.owner).where(is_good)).scalar()
    return accounts.find(connection, owner) if owner else None


def end(connection: Connection, secret: str) -> None:
    connection.execute(delete(passes).where(passes.c.hash == digest(secret)))

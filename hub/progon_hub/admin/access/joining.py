"""One-time codes, joining and revoking."""

import re
import secrets
from base64 import b32encode
from dataclasses import dataclass, replace
from http import HTTPStatus
from typing import Literal

from sqlalchemy import Connection, delete, func, insert, select

from progon_hub.admin.access.callers import AccessError, Author
from progon_hub.admin.access.passwords import digest
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.ingest.trust import authority, credentials
from progon_hub.problems import quoted
from progon_hub.store.admin_tables import stand_codes, stand_credentials
from progon_hub.store.names import STAND_NAME
from progon_hub.store.schema import journals

DEFAULT_MINUTES, MAX_MINUTES = 60, 7 * 24 * 60
MAX_OPEN_CODES = 20_000
# A code is its secret part, then the start of the authority's SHA-256.
_SECRET_BYTES, _PIN_BYTES = 10, 15
_CODE = re.compile("[A-Z2-7]{40}")

State = Literal["joined", "revoked", "not-joined"]


@dataclass(frozen=True)
class JoinStatus:
    stand: str
    state: State = "not-joined"
    since_ms: int | None = None
    code_expires_ms: int | None = None
    is_in_use: bool = False


def join_statuses(connection: Connection, cache: CampaignCache, now_ms: int) -> list[JoinStatus]:
    """Of each stand that has been in touch, or has units, a credential or an open code."""
    # One that is refused from its first call leaves no journal, and is known only by its units.
    seated = [name for name, its in cache.snapshot(connection).by_stand.items() if name not in its.hand_stands]
    heard = connection.scalars(select(journals.c.stand).distinct())
    found = {name: JoinStatus(name, is_in_use=True) for name in (*seated, *heard)}
    for row in connection.execute(select(stand_credentials)):
        found[row.stand] = JoinStatus(row.stand, "joined" if row.verifier else "revoked", row.changed_ms)
    for row in connection.execute(select(stand_codes).where(stand_codes.c.expires_ms > now_ms)):
        found[row.stand] = replace(found.get(row.stand, JoinStatus(row.stand)), code_expires_ms=row.expires_ms)
    return [found[name] for name in sorted(found)]


def make_code(connection: Connection, author: Author, stand: str, minutes: int, now_ms: int) -> tuple[str, int]:
    """Also returns when it expires. It ends the stand's earlier code, but not yet its credential."""
    if not STAND_NAME.fullmatch(stand):
        raise AccessError(HTTPStatus.UNPROCESSABLE_ENTITY, "stand", "stand-name")
    if (known := authority.recorded(connection)) is None:
        raise AccessError(HTTPStatus.CONFLICT, "stand", "no-tls")
    connection.execute(delete(stand_codes).where((stand_codes.c.stand == stand) | (stand_codes.c.expires_ms <= now_ms)))
    if connection.execute(select(func.count()).select_from(stand_codes)).scalar_one() >= MAX_OPEN_CODES:
        raise AccessError(HTTPStatus.CONFLICT, "stand", "many-codes", most=MAX_OPEN_CODES)
    code = b32encode(secrets.token_bytes(_SECRET_BYTES) + bytes.fromhex(known.sha256)[:_PIN_BYTES]).decode()
    expires_ms = now_ms + minutes * 60_000
    connection.execute(insert(stand_codes), {"stand": stand, "hash": digest(code), "expires_ms": expires_ms})
    author.record(connection, "add-stand-code", stand=stand, minutes=minutes)
    return "-".join(re.findall(".{5}", code)), expires_ms


def join(connection: Connection, author: Author, stand: str, code: str, address: str, now_ms: int) -> str:
    """Spends the code, and returns the stand's new secret."""
    code = "".join(code.upper().replace("-", " ").split())
    is_good = (stand_codes.c.hash == digest(code if _CODE.fullmatch(code) else "")) & (
        stand_codes.c.expires_ms > now_ms
    )
    if (meant := connection.scalar(select(stand_codes.c.stand).where(is_good))) is None:
        raise AccessError(HTTPStatus.UNAUTHORIZED, "code", "wrong-stand-code")
    if meant != stand:
        raise AccessError(HTTPStatus.CONFLICT, "stand", "another-stands-code", name=quoted(meant))
    connection.execute(delete(stand_codes).where(stand_codes.c.stand == stand))
    secret = credentials.new_secret()
    credentials.store(connection, stand, credentials.verifier_of(secret.encode()), now_ms)
    # No account's name has a colon.
    replace(author, name=f"stand:{stand}", reason="").record(connection, "join-stand", stand=stand, address=address)
    return secret


def revoke(connection: Connection, cache: CampaignCache, author: Author, stand: str, now_ms: int) -> JoinStatus:
    """It ends the credential and any open code. A stand that never joined can be revoked too."""
    status = next((other for other in join_statuses(connection, cache, now_ms) if other.stand == stand), None)
    if status is None:
        raise AccessError(HTTPStatus.NOT_FOUND, "stand", "no-stand", name=quoted(stand))
    if status.state == "revoked" and status.code_expires_ms is None:
        return status
    connection.execute(delete(stand_codes).where(stand_codes.c.stand == stand))
    credentials.store(connection, stand, None, now_ms)
    author.record(connection, "revoke-stand", stand=stand)
    return JoinStatus(stand, "revoked", now_ms)


def end_credentials(connection: Connection, author: Author) -> None:
    """Whoever has the old authority's key may have drawn them out of the stands. The revoked stay revoked."""
    is_joined = stand_credentials.c.verifier.is_not(None)
    for stand in sorted(connection.scalars(select(stand_credentials.c.stand).where(is_joined))):
        author.record(connection, "revoke-stand", stand=stand)
    connection.execute(delete(stand_credentials).where(is_joined))

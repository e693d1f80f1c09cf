"""API tokens. One acts in its owner's name, and never with more rights than the owner has now."""

import secrets
from dataclasses import dataclass, replace
from http import HTTPStatus

from sqlalchemy import ColumnElement, Connection, insert, select, true, update

from progon_hub.admin.access import accounts
from progon_hub.admin.access.callers import FILE_TOKEN, AccessError, Author, Caller, Role
from progon_hub.admin.access.passwords import digest
from progon_hub.problems import quoted
from progon_hub.store.admin_tables import tokens

MAX_PER_OWNER = 100
_IS_LIVE = tokens.c.revoked_ms.is_(None)


@dataclass(frozen=True)
class Token:
    id: str
    name: str
    owner: str
    role: Role
    created_ms: int
    revoked_ms: int | None


def bearer(connection: Connection, secret: str) -> Caller | None:
    for token in _read(connection, (tokens.c.hash == digest(secret)) & _IS_LIVE):
        if token.owner == FILE_TOKEN:
            return Caller(FILE_TOKEN, token.role)
        owner = accounts.require(connection, token.owner)
        if not owner.disabled:
            return Caller(owner.name, token.role if owner.role.allows(token.role) else owner.role)
    return None


def visible_to(connection: Connection, caller: Caller) -> list[Token]:
    return _read(connection, true() if caller.role is Role.ADMIN else tokens.c.owner == caller.name)


def issue(
    connection: Connection, author: Author, caller: Caller, name: str, role: Role, now_ms: int
) -> tuple[Token, str]:
    if not caller.role.allows(role):
        raise AccessError(HTTPStatus.FORBIDDEN, "role", "low-role", needed=role, role=caller.role)
    if name == FILE_TOKEN:
        raise AccessError(HTTPStatus.CONFLICT, "name", "reserved-name", name=quoted(name))
    if len(_read(connection, (tokens.c.owner == caller.name) & _IS_LIVE)) >= MAX_PER_OWNER:
        raise AccessError(HTTPStatus.CONFLICT, "name", "many-tokens", most=MAX_PER_OWNER)
    secret = f"progon_{secrets.token_urlsafe(32)}"
    token = _store(connection, secret, name, caller.name, role, now_ms)
    author.record(connection, "add-token", token=token.id, name=name, role=role)
    return token, secret


def revoke(connection: Connection, author: Author, caller: Caller, token_id: str, now_ms: int) -> Token:
    token = next((token for token in visible_to(connection, caller) if token.id == token_id), None)
    if token is None:
        raise AccessError(HTTPStatus.NOT_FOUND, "id", "no-token", id=quoted(token_id))
    # A display's read-only token must not be able to stop its owner's other programs.
    if not caller.csrf and not caller.role.allows(token.role):
        raise AccessError(HTTPStatus.FORBIDDEN, "role", "low-role", needed=token.role, role=caller.role)
    return token if token.revoked_ms is not None else _revoke(connection, author, token, now_ms)


def adopt_file_token(connection: Connection, author: Author, secret: str, now_ms: int, hub: str = "") -> None:
    """A new token in the data folder's file ends that folder's one before. A revoked one stays revoked."""
    is_this, name = tokens.c.hash == digest(secret), f"{FILE_TOKEN} {hub}".strip()
    for earlier in _read(connection, (tokens.c.name == name) & _IS_LIVE & ~is_this):
        _revoke(connection, author, earlier, now_ms)
    if not _read(connection, is_this):
        is_first = not _read(connection, true())
        token = _store(connection, secret, name, FILE_TOKEN, Role.ADMIN, now_ms)
        if not is_first:
            author.record(connection, "add-token", token=token.id, name=token.name, role=token.role)


def _store(connection: Connection, secret: str, name: str, owner: str, role: Role, now_ms: int) -> Token:
    token = Token(secrets.token_hex(6), name, owner, role, now_ms, None)
    connection.execute(insert(tokens), {"hash": digest(secret), **vars(token)})
    return token


def _revoke(connection: Connection, author: Author, token: Token, now_ms: int) -> Token:
    connection.execute(update(tokens).where(tokens.c.id == token.id).values(revoked_ms=now_ms))
    author.record(connection, "revoke-token", token=token.id, name=token.name, owner=token.owner)
    return replace(token, revoked_ms=now_ms)


def _read(connection: Connection, condition: ColumnElement[bool]) -> list[Token]:
    rows = connection.execute(select(tokens).where(condition).order_by(tokens.c.created_ms, tokens.c.id))
    return [Token(r.id, r.name, r.owner, Role(r.role), r.created_ms, r.revoked_ms) for r in rows]

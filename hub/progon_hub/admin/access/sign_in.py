"""The ways in (a password, the set-up code, a link, a session or a token), and the limit on guessing them."""

import math
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from http import HTTPStatus
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select

from progon_hub.admin.access import accounts, passwords, tokens
from progon_hub.admin.access.accounts import Account
from progon_hub.admin.access.callers import FILE_TOKEN, AccessError, Author, Caller, Role
from progon_hub.admin.access.passwords import digest
from progon_hub.problems import quoted
from progon_hub.store.admin_tables import attempts, hub_identity, login_secrets
from progon_hub.store.database import Database
from progon_hub.store.location import read_location

WINDOW_MS = 5 * 60_000
MAX_BY_TARGET, MAX_BY_ADDRESS = 5, 20
MAX_IN_ALL = 2000
MAX_OF_A_KIND = 50
# Digits only, so that it is typed the same in any keyboard layout.
_SETUP_CODE_GROUPS = 4
Session = tuple[Caller, str]


class _Attempt(NamedTuple):
    id: str
    at_ms: int
    target: str | None
    address: str


class Attempts:
    def __init__(self, now_ms: Callable[[], int], database: Database | None = None) -> None:
        self._now_ms = now_ms
        self._failed = _InDatabase(database) if database and database.is_shared else _InMemory()

    @contextmanager
    def trying(self, target: str | None, address: str) -> Iterator[None]:
        """It counts as failed until the block ends well, so guesses sent all at once gain nothing."""
        attempt = self._failed.add(lambda: _Attempt(secrets.token_hex(8), self._now_ms(), target, address))
        try:
            yield
        except AccessError as error:
            if error.status is HTTPStatus.TOO_MANY_REQUESTS:
                self._failed.forget(attempt)
            raise
        self._failed.forget(attempt)


class _InMemory:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._failed: list[_Attempt] = []

    def add(self, begin: Callable[[], _Attempt]) -> _Attempt:
        with self._lock:
            attempt = begin()
            self._failed = [other for other in self._failed if 0 <= attempt.at_ms - other.at_ms < WINDOW_MS]
            _admit(attempt, self._failed)
            self._failed.append(attempt)
        return attempt

    def forget(self, attempt: _Attempt) -> None:
        with self._lock:
            self._failed = [other for other in self._failed if other is not attempt]


class _InDatabase:
    """Hubs on one database share the count. Their clocks may differ a little, so an attempt may lie just ahead."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, begin: Callable[[], _Attempt]) -> _Attempt:
        # Whoever is locked out is refused without holding up the stands' writes.
        with self._database.reading() as connection:
            _admit(attempt := begin(), self._recent(connection, attempt))
        with self._database.writing() as connection:
            _admit(attempt, recent := self._recent(connection, attempt))
            connection.execute(delete(attempts).where(attempts.c.id.not_in([other.id for other in recent])))
            connection.execute(insert(attempts), attempt._asdict())
        return attempt

    def forget(self, attempt: _Attempt) -> None:
        with self._database.writing() as connection:
            connection.execute(delete(attempts).where(attempts.c.id == attempt.id))

    def _recent(self, connection: Connection, attempt: _Attempt) -> list[_Attempt]:
        is_recent = attempts.c.at_ms.between(attempt.at_ms - WINDOW_MS + 1, attempt.at_ms + 10_000)
        rows = connection.execute(select(attempts).where(is_recent).order_by(attempts.c.at_ms))
        return [_Attempt(*row) for row in rows]


def _admit(attempt: _Attempt, failed: list[_Attempt]) -> None:
    groups = (
        ([other for other in failed if attempt.target and other.target == attempt.target], MAX_BY_TARGET),
        ([other for other in failed if other.address == attempt.address], MAX_BY_ADDRESS),
        (failed, MAX_IN_ALL),
    )
    if waits := [group[-limit].at_ms + WINDOW_MS - attempt.at_ms for group, limit in groups if len(group) >= limit]:
        raise AccessError(HTTPStatus.TOO_MANY_REQUESTS, "login", "attempts", wait_s=math.ceil(max(waits) / 1000))


class SecretKind(StrEnum):
    """What stands for an account for a while: a browser's session, or a link that opens one."""

    SESSION = "session"
    LINK = "link"


LIFE_MS = {SecretKind.SESSION: 7 * 24 * 3_600_000, SecretKind.LINK: 15 * 60_000}


def _issue_secret(connection: Connection, kind: SecretKind, owner: str, now_ms: int) -> str:
    """Past the limit, the owner's oldest one ends."""
    theirs = select(login_secrets.c.hash).where(login_secrets.c.owner == owner, login_secrets.c.kind == kind)
    oldest = theirs.order_by(login_secrets.c.expires_ms.desc()).offset(MAX_OF_A_KIND - 1)
    connection.execute(
        delete(login_secrets).where((login_secrets.c.expires_ms <= now_ms) | login_secrets.c.hash.in_(oldest))
    )
    secret = secrets.token_urlsafe(32)
    row = {"hash": digest(secret), "kind": kind, "owner": owner, "expires_ms": now_ms + LIFE_MS[kind]}
    connection.execute(insert(login_secrets), row)
    return secret


def _holder_of(connection: Connection, kind: SecretKind, secret: str, now_ms: int) -> accounts.Account | None:
    is_good = (
        (login_secrets.c.hash == digest(secret))
        & (login_secrets.c.kind == kind)
        & (login_secrets.c.expires_ms > now_ms)
    )
    owner = connection.execute(select(login_secrets.c.owner).where(is_good)).scalar()
    return accounts.find(connection, owner) if owner else None


def _end_secret(connection: Connection, secret: str) -> None:
    connection.execute(delete(login_secrets).where(login_secrets.c.hash == digest(secret)))


def real_clock_ms() -> int:
    return time.time_ns() // 1_000_000


class SignIn:
    """Its clock is the real one even where the hub's is simulated: a demo's weeks must not end a session."""

    def __init__(self, database: Database, now_ms: Callable[[], int], file_token: str, author: Author) -> None:
        self._database, self.now_ms, self.attempts = database, now_ms, Attempts(now_ms, database)
        self._setup_code = "-".join(f"{secrets.randbelow(10_000):04}" for _ in range(_SETUP_CODE_GROUPS))
        location = read_location(database.folder)
        with database.writing() as connection:
            tokens.adopt_file_token(connection, author, file_token, now_ms(), location.hub if location else "")
            # Browsers share cookies between a host's ports. The path tells a hub from a copy of its folder.
            path = "" if database.is_shared else database.path.resolve()
            self.cookie_name = "progon_" + digest(f"{_identity(connection)} {path}")[:12]

    def needs_setup(self) -> bool:
        with self._database.reading() as connection:
            return accounts.count(connection) == 0

    def setup_code(self) -> str | None:
        return self._setup_code if self.needs_setup() else None

    def by_token(self, secret: str) -> Caller | None:
        with self._database.reading() as connection:
            return tokens.bearer(connection, secret)

    def by_session(self, secret: str) -> Caller | None:
        with self._database.reading() as connection:
            account = _holder_of(connection, SecretKind.SESSION, secret, self.now_ms())
        return _caller(account, secret) if account else None

    def log_in(self, name: str, password: str, address: str) -> Session:
        wrong = AccessError(HTTPStatus.UNAUTHORIZED, "password", "wrong-login")
        account = self._verified(name, password, address, wrong)
        with self._database.writing() as connection:
            # It may have been disabled, or given a new password, while the hash was worked out.
            present = accounts.require(connection, name)
            if present.disabled or present.password_hash != account.password_hash:
                raise wrong
            return self._open(connection, present)

    def set_up(self, author: Author, code: str, name: str, password: str, address: str) -> Session:
        done = AccessError(HTTPStatus.CONFLICT, "code", "set-up-done")
        if not self.needs_setup():
            raise done
        with self.attempts.trying("set-up", address):
            if not secrets.compare_digest(digest(_digits(code)), digest(_digits(self._setup_code))):
                raise AccessError(HTTPStatus.UNAUTHORIZED, "code", "wrong-code")
        account = accounts.drafted(name, password, Role.ADMIN)
        with self._database.writing() as connection:
            if accounts.count(connection):
                raise done
            accounts.store(connection, replace(author, name=account.name), account)
            return self._open(connection, account)

    def make_link(self, author: Author, name: str) -> str:
        with self._database.writing() as connection:
            account = accounts.require(connection, name)
            if account.disabled:
                raise AccessError(HTTPStatus.CONFLICT, "name", "disabled", name=quoted(account.name))
            author.record(connection, "add-login-link", user=account.name)
            return _issue_secret(connection, SecretKind.LINK, account.name, self.now_ms())

    def follow_link(self, code: str, address: str) -> Session:
        with self.attempts.trying(None, address), self._database.writing() as connection:
            account = _holder_of(connection, SecretKind.LINK, code, self.now_ms())
            if account is None:
                raise AccessError(HTTPStatus.UNAUTHORIZED, "code", "wrong-link")
            _end_secret(connection, code)
            return self._open(connection, account)

    def log_out(self, secret: str) -> None:
        with self._database.writing() as connection:
            _end_secret(connection, secret)

    def change_password(self, author: Author, old: str, new: str, address: str) -> None:
        if author.name == FILE_TOKEN:
            raise AccessError(HTTPStatus.CONFLICT, "old", "no-password")
        self._verified(author.name, old, address, AccessError(HTTPStatus.UNPROCESSABLE_ENTITY, "old", "wrong-password"))
        accounts.change(self._database, author, author.name, password_hash=passwords.hash_new(new, author.name, "new"))

    def _verified(self, name: str, password: str, address: str, wrong: AccessError) -> Account:
        with self._database.reading() as connection:
            account = accounts.find(connection, name)
        stored = account.password_hash if account else None
        # Guesses are counted against the password they were aimed at, so a new one lifts the lock.
        with self.attempts.trying(digest(f"{accounts.name_key(name)}\n{stored}"), address):
            if not passwords.matches(password, stored) or account is None or account.disabled:
                raise wrong
        return account

    def _open(self, connection: Connection, account: Account) -> Session:
        secret = _issue_secret(connection, SecretKind.SESSION, account.name, self.now_ms())
        return _caller(account, secret), secret


def _caller(account: Account, session: str) -> Caller:
    return Caller(account.name, account.role, csrf=digest(f"csrf {session}"))


def _digits(code: str) -> str:
    return "".join(code.replace("-", " ").split())


def _identity(connection: Connection) -> str:
    if not (identity := connection.execute(select(hub_identity.c.id)).scalar()):
        connection.execute(insert(hub_identity), {"id": (identity := secrets.token_hex(16))})
    return str(identity)

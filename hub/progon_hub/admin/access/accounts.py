"""People's accounts. None is ever deleted or renamed, since the audit log names them."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from http import HTTPStatus
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from progon_hub.admin.access import passwords
from progon_hub.admin.access.callers import COMMAND_LINE, FILE_TOKEN, AccessError, Author, Role
from progon_hub.problems import quoted
from progon_hub.store.admin_tables import login_secrets, users
from progon_hub.store.database import Database

MAX_NAME_LENGTH = 64
MAX_ACCOUNTS = 1000
_NAME = re.compile(rf"[^\W_][\w .@'’-]{{0,{MAX_NAME_LENGTH - 1}}}")


@dataclass(frozen=True)
class Account:
    name: str
    role: Role
    disabled: bool
    password_hash: str = field(repr=False)

    @property
    def is_active_admin(self) -> bool:
        return self.role is Role.ADMIN and not self.disabled


def name_key(name: str) -> str:
    """What names are compared by: case and spacing make no difference."""
    return _tidy(name).casefold()


def find(connection: Connection, name: str) -> Account | None:
    if not _NAME.fullmatch(_tidy(name)):
        return None
    row = connection.execute(select(users).where(users.c.key == name_key(name))).first()
    return _account(row) if row else None


def require(connection: Connection, name: str) -> Account:
    if account := find(connection, name):
        return account
    raise AccessError(HTTPStatus.NOT_FOUND, "name", "no-account", name=quoted(name))


def everyone(connection: Connection) -> list[Account]:
    return [_account(row) for row in connection.execute(select(users).order_by(users.c.key))]


def count(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(users)).scalar_one()


def add(database: Database, author: Author, name: str, password: str, role: Role) -> Account:
    account = drafted(name, password, role)
    with database.writing() as connection:
        store(connection, author, account)
    return account


def drafted(name: str, password: str, role: Role) -> Account:
    """Hashing is slow, so it is done before the transaction that stands' events would wait for."""
    if not _NAME.fullmatch(name := _tidy(name)):
        raise AccessError(HTTPStatus.UNPROCESSABLE_ENTITY, "name", "bad-name", most=MAX_NAME_LENGTH)
    if name_key(name) in (FILE_TOKEN, COMMAND_LINE):
        raise AccessError(HTTPStatus.CONFLICT, "name", "reserved-name", name=quoted(name))
    return Account(name, role, False, passwords.hash_new(password, name))


def store(connection: Connection, author: Author, account: Account) -> None:
    if known := find(connection, account.name):
        raise AccessError(HTTPStatus.CONFLICT, "name", "taken-name", name=quoted(known.name))
    if count(connection) >= MAX_ACCOUNTS:
        raise AccessError(HTTPStatus.CONFLICT, "name", "many-accounts", most=MAX_ACCOUNTS)
    connection.execute(insert(users), {"key": name_key(account.name), **vars(account)})
    author.record(connection, "add-user", user=account.name, role=account.role)


def change(
    database: Database,
    author: Author,
    name: str,
    role: Role | None = None,
    disabled: bool | None = None,
    password_hash: str | None = None,
) -> Account:
    """None leaves a field as it is."""
    given: dict[str, Any] = {"role": role, "disabled": disabled, "password_hash": password_hash}
    with database.writing() as connection:
        before = require(connection, name)
        changes = {key: value for key, value in given.items() if value not in (None, getattr(before, key))}
        after = replace(before, **changes)
        if not changes:
            return after
        connection.execute(update(users).where(users.c.name == before.name).values(changes))
        if before.is_active_admin and not any(account.is_active_admin for account in everyone(connection)):
            raise AccessError(HTTPStatus.CONFLICT, "disabled" if disabled else "role", "last-admin")
        if after.disabled or password_hash:
            connection.execute(delete(login_secrets).where(login_secrets.c.owner == before.name))
        if changes.pop("password_hash", None):
            changes["new_password"] = True
        author.record(connection, "change-user", user=before.name, **changes)
    return after


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split())


def _account(row: Row[Any]) -> Account:
    return Account(row.name, Role(row.role), row.disabled, row.password_hash)

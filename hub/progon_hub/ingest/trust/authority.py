"""The hub's own certificate authority. The data folder has its key; the database says which one the stands know."""

import logging
from collections.abc import Callable
from pathlib import Path

from sqlalchemy import Connection, Row, delete, insert, select, update
from sqlalchemy.exc import DBAPIError

from progon_hub.ingest.trust.identity import Identity, fingerprint, new_authority, read_identity
from progon_hub.problems import InputError
from progon_hub.store.admin_tables import authority, stand_codes, stand_credentials
from progon_hub.store.database import Database
from progon_hub.store.durable import sync_folder, write_durably

TLS_FOLDER = "tls"
AUTHORITY_FILE, PUBLIC_FILE = "authority.pem", "ca.pem"
# Stands know the hub by this name, so its real names and addresses may change. Nobody looks it up.
STANDS_DOMAIN = ".stand.progon.internal"
_log = logging.getLogger(__name__)


def recorded(connection: Connection) -> Row[tuple[str, str]] | None:
    return connection.execute(select(authority)).first()


def open_authority(database: Database, when_replaced: Callable[[Connection], None] | None = None) -> Identity:
    """Made at the first start with TLS. Another in its place shuts every stand out, so that needs `when_replaced`."""
    folder = database.folder / TLS_FOLDER
    path = folder / AUTHORITY_FILE
    with database.writing() as connection:
        known = recorded(connection)
        own = read_identity(path, path) if path.exists() else None
        is_known = known and own and known.sha256 == fingerprint(own.chain[0]).hex()
        if known and not is_known and when_replaced:
            when_replaced(connection)
        elif known and not is_known:
            raise InputError.at(
                path,
                f"it is {'not the' if own else 'missing: the'} certificate authority that this database's stands know. "
                "Copy it from the other hub or from a backup. If it is lost, start once with --tls-new-authority, "
                "and join every stand again",
            )
        folder.mkdir(mode=0o700, exist_ok=True)
        if own is None:
            write_durably(path, (own := new_authority()).pem())
            sync_folder(database.folder)
        if not is_known:
            connection.execute(delete(authority))
            connection.execute(delete(stand_codes))
            row = {"sha256": fingerprint(own.chain[0]).hex(), "certificate": own.chain_pem().decode()}
            connection.execute(insert(authority), row)
    if known and not is_known:
        _log.warning(
            "The certificate authority is replaced, and the stands' credentials are ended. Join every stand again, "
            "and make a backup: no earlier one holds the new authority"
        )
    elif known and when_replaced:
        _log.warning("--tls-new-authority changed nothing: %s is still there. Delete it first to replace it", path)
    keep(folder / PUBLIC_FILE, own.chain_pem())
    return own


def take_over_newer(replaced: Connection, restored: Connection, folder: Path) -> bool:
    """For a restore of one hub's own backup. An authority replaced since may have leaked, and no stand knows it now."""
    path = folder / TLS_FOLDER / AUTHORITY_FILE
    try:
        present, own = recorded(replaced), read_identity(path, path)
    except (DBAPIError, InputError):
        return False
    old = recorded(restored)
    if not old or not present or present.sha256 == old.sha256 or present.sha256 != fingerprint(own.chain[0]).hex():
        return False
    restored.execute(update(authority).values(present._asdict()))
    restored.execute(delete(stand_credentials).where(stand_credentials.c.verifier.is_not(None)))
    return True


def keep(path: Path, content: bytes) -> None:
    """It writes only a change, so that a hub on a full disk still starts."""
    if not path.exists() or path.read_bytes() != content:
        write_durably(path, content)

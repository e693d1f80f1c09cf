"""The hub's own certificate authority. The data folder has its key; the database says which one the stands know."""

import logging
from pathlib import Path

from sqlalchemy import Connection, Row, delete, insert, select

from progon_hub.problems import InputError
from progon_hub.store.database import Database
from progon_hub.store.durable import sync_folder, write_durably
from progon_hub.store.trust_tables import authority, stand_codes
from progon_hub.trust.identity import Identity, fingerprint, new_authority, read_identity

TLS_FOLDER = "tls"
AUTHORITY_FILE, PUBLIC_FILE = "authority.pem", "ca.pem"
# Stands know the hub by this name, so its real names and addresses may change. Nobody looks it up.
STANDS_DOMAIN = ".stand.progon.internal"
_log = logging.getLogger(__name__)


def recorded(connection: Connection) -> Row[tuple[str, str]] | None:
    return connection.execute(select(authority)).first()


def open_authority(database: Database, *, may_replace: bool = False) -> Identity:
    """Made at the first start with TLS. Another in its place would shut every stand out, so that must be asked for."""
    folder = database.folder / TLS_FOLDER
    path = folder / AUTHORITY_FILE
    with database.writing() as connection:
        known = recorded(connection)
        own = read_identity(path, path) if path.exists() else None
        is_known = known and own and known.sha256 == fingerprint(own.chain[0]).hex()
        if known and not is_known and not may_replace:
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
            "The certificate authority is replaced. Join every stand again, or revoke it: until then "
            "`progon stands list` shows it as joined at its old time, and its old credential is still good"
        )
    keep(folder / PUBLIC_FILE, own.chain_pem())
    return own


def keep(path: Path, content: bytes) -> None:
    """It writes only a change, so that a hub on a full disk still starts."""
    if not path.exists() or path.read_bytes() != content:
        write_durably(path, content)

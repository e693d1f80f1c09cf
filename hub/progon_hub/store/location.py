"""Which PostgreSQL database a data folder belongs to. A folder that names none has a SQLite file."""

import json
import secrets
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from progon_hub.problems import InputError
from progon_hub.store.durable import write_durably

LOCATION_FILE = "database.json"
FORMAT = 1
_SECRET_PARAMETERS = ("password", "sslpassword")


class Location(NamedTuple):
    url: URL
    # Tells this folder's hub from the others on the database. The first one has none.
    hub: str


def parse_url(text: str, place: object = "--database") -> URL:
    """The text is never repeated in an error, since it may hold a password."""
    try:
        url = make_url(text.strip())
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.drivername not in ("postgresql", "postgres", "postgresql+psycopg") or not url.database:
        raise InputError.at(place, "give postgresql://USER:PASSWORD@HOST:PORT/DATABASE")
    if "@" in f"{url.host}{url.database}":
        raise InputError.at(place, "write an @ in the password as %40, and a / as %2F")
    return url.set(drivername="postgresql")


def without_secrets(url: URL) -> str:
    bare = URL.create(url.drivername, url.username, None, url.host, url.port, url.database, url.query)
    return bare.difference_update_query(_SECRET_PARAMETERS).render_as_string()


def read_location(folder: Path) -> Location | None:
    path = folder / LOCATION_FILE
    try:
        document = json.loads(path.read_bytes())
        if document["format"] > FORMAT:
            raise InputError.at(path, f"a newer Progon wrote it (format {document['format']}); upgrade this one")
        return Location(parse_url(str(document["url"]), path), str(document["hub"]))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (ValueError, KeyError, TypeError):
        raise InputError.at(path, "it is damaged; delete it and start the hub with --database") from None


def write_location(folder: Path, url: URL, *, is_first_hub: bool = True) -> None:
    known = read_location(folder)
    hub = known.hub if known else "" if is_first_hub else secrets.token_hex(4)
    document = {"format": FORMAT, "url": without_secrets(url), "hub": hub}
    write_durably(folder / LOCATION_FILE, json.dumps(document, indent=2).encode() + b"\n")

"""The files with which Mosquitto holds each stand to its own two topics."""

import ipaddress
import os
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import select

from progon_hub.ingest.front.mqtt_front import MAX_PACKET_BYTES
from progon_hub.ingest.mqtt.outside_broker import parse_broker
from progon_hub.ingest.trust.authority import PUBLIC_FILE, TLS_FOLDER, open_authority, recorded
from progon_hub.ingest.trust.certificates import STANDS_NAME, checked_name
from progon_hub.ingest.trust.credentials import new_secret, verifier_of
from progon_hub.ingest.trust.identity import TIMELESS
from progon_hub.problems import InputError
from progon_hub.store.admin_tables import stand_credentials
from progon_hub.store.database import Database
from progon_hub.store.durable import replacing

# No stand's name has a dot.
HUB_USER = "progon.hub"
URL_FILE = "broker-url"
BROKERS_USER = "mosquitto"
_ACL = f"""\
user {HUB_USER}
topic read progon/v1/stands/+/up
topic write progon/v1/stands/+/down

pattern write progon/v1/stands/%u/up
pattern read progon/v1/stands/%u/down
"""
_SETTINGS = """\
# Written by `progon stands mosquitto`, format 1.
max_packet_size {packet_bytes}
retain_available false
set_tcp_nodelay true
persistent_client_expiration 1h
allow_anonymous false
password_file {folder}/passwords
acl_file {folder}/acl

listener {listener}
certfile {folder}/broker.pem
keyfile {folder}/broker.pem
"""


def write_mosquitto_files(database: Database, out: Path, name: str, port: int) -> Path:
    """Returns the file that holds the hub's URL for the broker. Its password stays the same from run to run."""
    with database.reading() as connection:
        # An authority made here would belong to root, and the hub could not read it.
        if recorded(connection) is None:
            raise InputError.at(database.folder, "this hub has no certificate authority yet; start it once with TLS")
    name, authority = checked_name(name, "--name"), open_authority(database)
    tls = (database.folder / TLS_FOLDER).absolute()
    password = parse_broker((tls / URL_FILE).read_text()).password if (tls / URL_FILE).exists() else new_secret()
    with database.reading() as connection:
        joined = select(*stand_credentials.c["stand", "verifier"]).where(stand_credentials.c.verifier.is_not(None))
        users = [(HUB_USER, verifier_of(password.encode())), *sorted(map(tuple, connection.execute(joined)))]
    if not str(out).isprintable():
        raise InputError.at("--out", "Mosquitto's settings cannot name this folder")
    reader = _reader_of(out)
    listener = f"{port} {name}" if _is_loopback(name) else str(port)
    _write(out / "broker.pem", authority.issue([STANDS_NAME, name], TIMELESS).pem().decode(), reader)
    _write(out / "passwords", "".join(f"{user}:{verifier}\n" for user, verifier in users), reader)
    _write(out / "acl", _ACL, reader)
    _write(out / "progon.conf", _SETTINGS.format(folder=out, listener=listener, packet_bytes=MAX_PACKET_BYTES), reader)
    host = f"[{name}]" if ":" in name else name
    url = f"mqtts://{HUB_USER}:{password}@{host}:{port}?ca={quote(str(tls / PUBLIC_FILE))}"
    _write(tls / URL_FILE, f"{url}\n", _owner_of(tls))
    return tls / URL_FILE


def _reader_of(out: Path) -> tuple[int, int]:
    """Makes the folder. Started by root, Mosquitto becomes its own user before it reads the files."""
    is_new = not out.exists()
    out.mkdir(mode=0o700, parents=True, exist_ok=True)
    if os.name == "posix" and os.geteuid() == out.stat().st_uid == 0:
        import pwd

        with suppress(KeyError, PermissionError):
            user = pwd.getpwnam(BROKERS_USER)
            if is_new:
                os.chown(out, user.pw_uid, user.pw_gid)
            return user.pw_uid, user.pw_gid
    return _owner_of(out)


def _owner_of(folder: Path) -> tuple[int, int]:
    return folder.stat().st_uid, folder.stat().st_gid


def _write(path: Path, text: str, reader: tuple[int, int]) -> None:
    with replacing(path) as file:
        file.write(text.encode())
        with suppress(PermissionError):
            os.fchown(file.fileno(), *reader)


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"

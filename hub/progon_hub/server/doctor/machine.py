"""The data folder, the computer that it is on, and its ports and broker."""

import ctypes
import os
import shutil
import socket
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from filelock import FileLock, Timeout

from progon_hub.admin.backups.backup import last_backup_ms, own_files
from progon_hub.ingest.mqtt import broker
from progon_hub.ingest.mqtt.outside_broker import OutsideBroker, probe
from progon_hub.problems import InputError
from progon_hub.server import ports
from progon_hub.server.data_folder import RunNote, read_run_note
from progon_hub.server.doctor.check import Check, failed, few, ok, warning
from progon_hub.store.database import FILE_NAME

MIB = 2**20
FULL_BYTES, LOW_BYTES = 100 * MIB, 1024 * MIB
OLD_BACKUP_HOURS = 48
EXPIRY_WARNING_DAYS = 21
_TIME_ERROR = 5
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def check_folder(folder: Path) -> Iterator[Check]:
    state = folder.stat()
    foreign = sorted(path.name for path in folder.iterdir() if path.lstat().st_uid != state.st_uid)
    if not os.access(folder, os.W_OK):
        yield failed("folder", "folder-read-only", folder=folder)
    elif foreign := [name for name in foreign if name != "lost+found" and state.st_uid != 0]:
        yield warning("folder", "folder-foreign", files=few(foreign))
    elif os.name == "posix" and state.st_mode & 0o077:
        yield warning("folder", "folder-open", folder=folder, mode=f"{state.st_mode & 0o777:o}")
    else:
        yield ok("folder", "folder-private", folder=folder)


def check_disk(folder: Path) -> Iterator[Check]:
    free, used = shutil.disk_usage(folder).free, sum(path.stat().st_size for path in folder.glob(f"{FILE_NAME}*"))
    # An upgrade and a restore each need room for two more copies.
    status = failed if free < FULL_BYTES else warning if free < max(LOW_BYTES, 2 * used) else ok
    yield status("disk", "disk-free", free=free // MIB)


def check_time_source() -> Iterator[Check]:
    # With its modes at zero, the call only reads.
    if sys.platform == "linux" and ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512)) == _TIME_ERROR:
        yield warning("clock", "clock-unsynchronised")


def check_certificates(folder: Path, others: list[Path], now_ms: int) -> Iterator[Check]:
    now, found = datetime.fromtimestamp(now_ms / 1000, UTC), False
    for path in [*(path for path in own_files(folder) if path.suffix in (".pem", ".crt")), *others]:
        try:
            if b"BEGIN CERTIFICATE" not in (content := path.read_bytes()):
                continue
            found, chain = True, x509.load_pem_x509_certificates(content)
        except (OSError, ValueError):
            yield failed("certificates", "certificate-unreadable", file=path)
            continue
        start, end = max(c.not_valid_before_utc for c in chain), min(c.not_valid_after_utc for c in chain)
        status = failed if not start <= now < end else warning if (end - now).days < EXPIRY_WARNING_DAYS else ok
        yield status("certificates", "certificate-valid", file=path, start=start.date(), end=end.date())
    if not found:
        yield ok("certificates", "no-certificates")


def check_backup(folder: Path, now_ms: int) -> Iterator[Check]:
    if (made_ms := last_backup_ms(folder)) is None:
        yield warning("backup", "no-backup")
    else:
        hours = (now_ms - made_ms) // 3_600_000
        yield (ok if hours < OLD_BACKUP_HOURS else warning)("backup", "backup-age", hours=max(hours, 0))


def check_network(folder: Path, planned: RunNote, outside: OutsideBroker | None) -> Iterator[Check]:
    """A running hub's ports must answer. A stopped one's, which are `planned`, must be free."""
    note, is_running = read_run_note(folder), _is_locked(folder / "hub.lock")
    if is_running:
        yield ok("hub", "hub-running")
    else:
        yield warning("hub", "hub-killed" if note else "hub-stopped")
    note = note if note and is_running else planned
    own = {"http": note.http_port, "grpc": note.grpc_port} | ({} if note.broker_host else {"mqtt": note.mqtt_port})
    troubles = [check for name, port in own.items() if (check := _port_trouble(note.host, port, name, is_running))]
    listed = ", ".join(ports.address(note.host, port) for port in own.values())
    yield from troubles or [ok("ports", "ports-answer" if is_running else "ports-free", ports=listed)]
    yield _check_broker(note, outside)


def _port_trouble(host: str, port: int, name: str, is_running: bool) -> Check | None:
    if is_running:
        is_up = _answers(_LOOPBACK_FOR.get(host, host), port)
        return None if is_up else failed("ports", "port-silent", port=ports.address(host, port))
    try:
        ports.available(host, port, f"--{name}-port")
    except InputError as error:
        return failed("ports", "port-taken", why=error)
    return None


def _check_broker(note: RunNote, outside: OutsideBroker | None) -> Check:
    if outside:
        trouble = probe(outside)
        if trouble:
            return failed("broker", "broker-trouble", broker=outside, why=trouble.cause)
        return ok("broker", "broker-admits", broker=outside)
    if note.broker_host:
        address = ports.address(note.broker_host, note.mqtt_port)
        if _answers(note.broker_host, note.mqtt_port):
            return ok("broker", "broker-listens", broker=address)
        return failed("broker", "broker-silent", broker=address)
    try:
        return ok("broker", "broker-own", program=broker.executable())
    except InputError:
        return failed("broker", "broker-missing")


def _answers(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=3).close()
    except OSError:
        return False
    return True


def _is_locked(path: Path) -> bool:
    try:
        if path.exists():
            with FileLock(path).acquire(timeout=0):
                pass
    except Timeout:
        return True
    except OSError:
        return False
    return False

"""Looks a hub over, running or not, and says what to do. A check that cannot be run does not stop the others."""

import ctypes
import os
import shutil
import socket
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Literal, NamedTuple

from cryptography import x509
from filelock import FileLock, Timeout
from sqlalchemy import Connection, func, select
from sqlalchemy.exc import DBAPIError

from progon_hub.admin.access.joining import join_statuses
from progon_hub.admin.alerts.watcher import awaited_stands
from progon_hub.admin.backups.backup import last_backup_ms, own_files
from progon_hub.admin.verification.finding import Finding
from progon_hub.admin.verification.hashes import check_entries
from progon_hub.admin.verification.replay import Replay
from progon_hub.admin.verification.report import check_file
from progon_hub.admin.verification.witness import WITNESS_FILE, Witness, losses, read_witness
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.views.restores import is_any_open
from progon_hub.campaigns.views.wall import SILENT_AFTER_MS
from progon_hub.ingest.mqtt import broker
from progon_hub.ingest.mqtt.outside_broker import OutsideBroker, probe
from progon_hub.ingest.trust import authority
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.server import ports
from progon_hub.server.data_folder import RunNote, read_run_note
from progon_hub.store import revisions
from progon_hub.store.admin_tables import deliveries
from progon_hub.store.database import FILE_NAME, Store, locate, weak_settings
from progon_hub.store.schema import actions, journals

Status = Literal["ok", "warning", "failed"]
BEHIND_MS, APART_MS = 60_000, 1000
_INVALID_INDEXES = (
    "SELECT relname FROM pg_index JOIN pg_class ON oid = indexrelid "
    "WHERE NOT indisvalid AND relnamespace = current_schema()::regnamespace"
)
MIB = 2**20
FULL_BYTES, LOW_BYTES = 100 * MIB, 1024 * MIB
OLD_BACKUP_HOURS = 48
EXPIRY_WARNING_DAYS = 21
_TIME_ERROR = 5
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


class Check(NamedTuple):
    name: str
    status: Status
    # Names its text in the catalogue and, unless all is well, its advice.
    code: str
    values: dict[str, object]

    def worded(self, say: Wording) -> dict[str, str | None]:
        advice = None if self.status == "ok" else say(f"doctor-advice.{self.code}")
        text = say(f"doctor.{self.code}", **self.values)
        return {"name": self.name, "status": self.status, "code": self.code, "text": text, "advice": advice}


def ok(name: str, code: str, /, **values: object) -> Check:
    return Check(name, "ok", code, values)


def warning(name: str, code: str, /, **values: object) -> Check:
    return Check(name, "warning", code, values)


def failed(name: str, code: str, /, **values: object) -> Check:
    return Check(name, "failed", code, values)


def few(names: list[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def examine(
    folder: Path,
    url: str | None,
    planned: RunNote,
    outside: OutsideBroker | None,
    now_ms: int,
    say: Wording,
    quick: bool,
) -> Iterator[Check]:
    yield from check_folder(folder)
    yield from check_disk(folder)
    try:
        yield from _check_database(folder, url, now_ms, say, quick)
    except InputError as error:
        yield failed("database", "database-trouble", why=error)
    yield from check_time_source()
    yield from check_network(folder, planned, outside)
    yield from check_certificates(folder, list(outside.certificates) if outside else [], now_ms)
    yield from check_backup(folder, now_ms)


def _check_database(folder: Path, url: str | None, now_ms: int, say: Wording, quick: bool) -> Iterator[Check]:
    # The witness is read first: a running hub's database can then only be ahead of it.
    where, witness = locate(folder, url), read_witness(folder / WITNESS_FILE)
    if isinstance(where, Path) and not where.is_file():
        yield failed("database", "no-database", place=where)
        return
    with closing(Store(where, read_only=True)) as store:
        with store.errors_as_bad_input(), store.reading() as connection:
            revision = revisions.current(connection)
        if revision is None:
            yield failed("database", "no-database", place=store.place)
            return
        yield ok("database", "database-opens", place=store.place)
        if revision != revisions.head():
            code = "schema-old" if revisions.is_known(revision) else "schema-newer"
            yield failed("schema", code, revision=revision, head=revisions.head())
            return
        yield ok("schema", "schema-present", revision=revision)
        checks: dict[str, Callable[[Connection], Iterable[Check]]] = {
            "durability": check_durability,
            "integrity": lambda connection: check_integrity(connection, say),
            "records": lambda connection: check_records(connection, witness, say),
            "derived": lambda connection: check_derived(connection, say),
            "stands": lambda connection: check_work(connection, now_ms),
            "clock": lambda connection: check_clock(connection, now_ms),
        }
        for name, check in checks.items():
            try:
                with store.reading() as connection:
                    yield from () if quick and name in ("integrity", "derived") else check(connection)
            except (DBAPIError, ValueError, KeyError, TypeError) as error:
                yield failed(name, "damaged", why=" ".join(str(getattr(error, "orig", error)).split())[:200])


def check_durability(connection: Connection) -> Iterator[Check]:
    weak = weak_settings(connection)
    yield failed("durability", "not-durable", settings=", ".join(weak)) if weak else ok("durability", "durable")


def check_integrity(connection: Connection, say: Wording) -> Iterator[Check]:
    if connection.dialect.name == "sqlite":
        complaint = next((str(finding.worded(say)) for finding in check_file(connection)), None)
        yield failed("integrity", "damaged", why=complaint) if complaint else ok("integrity", "file-whole")
    elif invalid := list(connection.exec_driver_sql(_INVALID_INDEXES).scalars()):
        yield failed("integrity", "invalid-indexes", names=few(invalid))
    elif connection.exec_driver_sql("SHOW data_checksums").scalar() == "off":
        yield warning("integrity", "no-checksums")
    else:
        yield ok("integrity", "checksums")


def check_records(connection: Connection, witness: Witness | Finding | None, say: Wording) -> Iterator[Check]:
    seen = chain(witness.disagreements, losses(connection, witness)) if isinstance(witness, Witness) else [witness]
    finding = next(filter(None, chain(check_entries(connection), seen)), None)
    yield failed("records", "records-altered", why=finding.worded(say)) if finding else ok("records", "records-agree")


def check_derived(connection: Connection, say: Wording) -> Iterator[Check]:
    replay = Replay()
    findings = list(islice(replay.check(connection), 1000))
    if broken := [finding for finding in findings if finding.cause != "row-differs"]:
        yield failed("derived", "batches-damaged", why=broken[0].worded(say))
    if stands := sorted({str(finding.values["stand"]) for finding in findings if finding.cause == "row-differs"}):
        yield failed("derived", "derived-differ", stands=few(stands))
    if not findings:
        yield ok("derived", "derived-agree", events=replay.events)


def check_clock(connection: Connection, now_ms: int) -> Iterator[Check]:
    latest_ms = max(
        connection.scalar(select(func.max(time_ms))) or 0 for time_ms in (actions.c.at_ms, journals.c.seen_ms)
    )
    apart_ms = 0.0
    if connection.dialect.name == "postgresql":
        before_s = time.time()
        server_s = connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())").scalar_one()
        apart_ms = max(before_s - server_s, server_s - time.time()) * 1000
    if latest_ms - now_ms > BEHIND_MS:
        yield failed("clock", "clock-behind", minutes=(latest_ms - now_ms) // 60_000)
    elif apart_ms > APART_MS:
        yield warning("clock", "clock-apart", seconds=round(apart_ms / 1000))
    else:
        yield ok("clock", "clock-plausible")


def check_work(connection: Connection, now_ms: int) -> Iterator[Check]:
    cache = CampaignCache()
    awaited = awaited_stands(connection, cache.snapshot(connection))
    if silent := sorted(name for name, heard_ms in awaited.items() if abs(now_ms - (heard_ms or 0)) >= SILENT_AFTER_MS):
        yield warning("stands", "stands-silent", count=len(silent), all=len(awaited), stands=few(silent))
        if authority.recorded(connection):
            joined = {one.stand for one in join_statuses(connection, cache, now_ms) if one.state == "joined"}
            if shut_out := [name for name in silent if name not in joined]:
                yield warning("stands", "stands-not-joined", stands=few(shut_out))
    else:
        yield ok("stands", "stands-heard", all=len(awaited))
    is_stuck = (deliveries.c.state == "pending") & (deliveries.c.trouble != "")
    if stuck := connection.scalar(select(func.count()).where(is_stuck)):
        yield warning("alerts", "alerts-stuck", count=stuck)
    if set_aside := sorted(cache.snapshot(connection).set_aside):
        yield warning("campaigns", "set-aside", campaigns=few(set_aside))
    if is_any_open(connection):
        yield warning("restore", "restore-open")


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

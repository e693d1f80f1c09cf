"""The database and what it holds."""

import time
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from sqlalchemy import Connection, func, select

from progon_hub.admin.access.joining import join_statuses
from progon_hub.admin.alerts.silence import awaited_stands
from progon_hub.admin.verification.entries import check_entries
from progon_hub.admin.verification.finding import Finding
from progon_hub.admin.verification.replay import Replay
from progon_hub.admin.verification.report import check_file
from progon_hub.admin.verification.witness import WITNESS_FILE, Witness, losses, read_witness
from progon_hub.campaigns.replay import Ledger
from progon_hub.campaigns.views.restores import is_any_open
from progon_hub.campaigns.views.wall import SILENT_AFTER_MS
from progon_hub.ingest.trust import authority
from progon_hub.messages import Wording
from progon_hub.server.doctor.check import Check, failed, few, ok, warning
from progon_hub.store.admin_tables import deliveries
from progon_hub.store.database import weak_settings
from progon_hub.store.schema import actions, journals

BEHIND_MS, APART_MS = 60_000, 1000
_INVALID_INDEXES = (
    "SELECT relname FROM pg_index JOIN pg_class ON oid = indexrelid "
    "WHERE NOT indisvalid AND relnamespace = current_schema()::regnamespace"
)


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


def witness_in(folder: Path) -> Witness | Finding | None:
    """Read it before the database: a running hub's can then only be ahead of it."""
    return read_witness(folder / WITNESS_FILE)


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
    ledger = Ledger()
    awaited = awaited_stands(connection, ledger.snapshot(connection))
    if silent := sorted(name for name, heard_ms in awaited.items() if abs(now_ms - (heard_ms or 0)) >= SILENT_AFTER_MS):
        yield warning("stands", "stands-silent", count=len(silent), all=len(awaited), stands=few(silent))
        if authority.recorded(connection):
            joined = {one.stand for one in join_statuses(connection, ledger, now_ms) if one.state == "joined"}
            if shut_out := [name for name in silent if name not in joined]:
                yield warning("stands", "stands-not-joined", stands=few(shut_out))
    else:
        yield ok("stands", "stands-heard", all=len(awaited))
    is_stuck = (deliveries.c.state == "pending") & (deliveries.c.trouble != "")
    if stuck := connection.scalar(select(func.count()).where(is_stuck)):
        yield warning("alerts", "alerts-stuck", count=stuck)
    if set_aside := sorted(ledger.snapshot(connection).set_aside):
        yield warning("campaigns", "set-aside", campaigns=few(set_aside))
    if is_any_open(connection):
        yield warning("restore", "restore-open")

"""Runs every check that can be run. One that cannot does not stop the others."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from progon_hub.ingest.mqtt.outside_broker import OutsideBroker
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.server.data_folder import RunNote
from progon_hub.server.doctor import data, machine
from progon_hub.server.doctor.check import Check, failed, ok
from progon_hub.server.doctor.machine import check_network
from progon_hub.store import revisions
from progon_hub.store.database import Store, locate


def examine(
    folder: Path,
    url: str | None,
    planned: RunNote,
    outside: OutsideBroker | None,
    now_ms: int,
    say: Wording,
    quick: bool,
) -> Iterator[Check]:
    yield from machine.check_folder(folder)
    yield from machine.check_disk(folder)
    try:
        yield from _check_database(folder, url, now_ms, say, quick)
    except InputError as error:
        yield failed("database", "database-trouble", why=error)
    yield from machine.check_time_source()
    yield from check_network(folder, planned, outside)
    yield from machine.check_certificates(folder, list(outside.certificates) if outside else [], now_ms)
    yield from machine.check_backup(folder, now_ms)


def _check_database(folder: Path, url: str | None, now_ms: int, say: Wording, quick: bool) -> Iterator[Check]:
    where, witness = locate(folder, url), data.witness_in(folder)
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
            "durability": data.check_durability,
            "integrity": lambda connection: data.check_integrity(connection, say),
            "records": lambda connection: data.check_records(connection, witness, say),
            "derived": lambda connection: data.check_derived(connection, say),
            "stands": lambda connection: data.check_work(connection, now_ms),
            "clock": lambda connection: data.check_clock(connection, now_ms),
        }
        for name, check in checks.items():
            try:
                with store.reading() as connection:
                    yield from () if quick and name in ("integrity", "derived") else check(connection)
            except (DBAPIError, ValueError, KeyError, TypeError) as error:
                yield failed(name, "damaged", why=" ".join(str(getattr(error, "orig", error)).split())[:200])

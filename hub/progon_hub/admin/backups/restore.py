"""Makes a stopped hub's data what a backup holds. What was there is set aside, never deleted."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import URL, Connection, delete
from sqlalchemy.exc import DBAPIError

from progon_hub.admin.backups import archive, restore_log, snapshot
from progon_hub.admin.backups.backup import note_backup
from progon_hub.admin.backups.losses import lost_actions
from progon_hub.admin.upgrade import finish_upgrade
from progon_hub.admin.verification.witness import WITNESS_FILE
from progon_hub.ingest.trust.authority import TLS_FOLDER, take_over_newer
from progon_hub.ingest.trust.credentials import carry_over
from progon_hub.problems import InputError
from progon_hub.store.admin_tables import login_secrets
from progon_hub.store.copying import VERSION_TABLE, table_names
from progon_hub.store.database import FILE_NAME, RESTORING_FILE, Database, Store, locate
from progon_hub.store.durable import sync_folder, write_durably
from progon_hub.store.location import write_location

# A token that was changed after a leak must not come back.
_NEWER_WINS = ("api-token",)
_OF_THE_DATABASE = (FILE_NAME, f"{FILE_NAME}-wal", f"{FILE_NAME}-shm", WITNESS_FILE)


class Restored(NamedTuple):
    entry: restore_log.RestoreEntry
    set_aside: Path | None


def restore(path: Path, folder: Path, url: str | None, *, replace: bool, now_ms: int) -> Restored:
    where = locate(folder, url, is_restoring=True)
    if isinstance(where, Path) and where.exists() and not replace:
        raise _occupied(folder)
    stamp = f"replaced-{datetime.fromtimestamp(now_ms / 1000, UTC):%Y%m%dT%H%M%SZ}"
    aside = next(p for n in count() if not (p := folder / (f"{stamp}-{n}" if n else stamp)).exists())
    staging = folder / ".restore"
    shutil.rmtree(staging, ignore_errors=True)
    try:
        staging.mkdir(mode=0o700)
        manifest = archive.unpack(path, staging)
        with closing(Database(staging)) as staged:
            finish_upgrade(staged, now_ms)
            if isinstance(where, Path):
                entry = _prepare(staged, where, folder, manifest.made_ms, now_ms)
                write_durably(folder / RESTORING_FILE, b"")
            else:
                entry = _into_postgres(staged, where, aside, replace, manifest.made_ms, now_ms)
        _put_in_place([name for name in manifest.files if name != FILE_NAME or isinstance(where, Path)], staging, aside)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    if isinstance(where, URL):
        write_location(folder, where)
    note_backup(folder, manifest.made_ms)
    (folder / RESTORING_FILE).unlink()
    sync_folder(folder)
    return Restored(entry, aside if aside.exists() else None)


def _prepare(staged: Database, old: Path, folder: Path, backup_ms: int, now_ms: int) -> restore_log.RestoreEntry:
    with _if_readable(old) as replaced, staged.errors_as_bad_input("it cannot be written"), staged.writing() as new:
        # Whoever was signed out since must stay so.
        new.execute(delete(login_secrets))
        losses = lost_actions(new, replaced, folder)
        if replaced and losses["lost_are_known"] and take_over_newer(replaced, new, folder):
            shutil.rmtree(staged.folder / TLS_FOLDER, ignore_errors=True)
        carry_over(replaced, new)
        return restore_log.record_restore(new, now_ms, backup_ms, losses)


@contextmanager
def _if_readable(path: Path) -> Iterator[Connection | None]:
    with ExitStack() as stack:
        connection = None
        with suppress(DBAPIError):
            if path.is_file():
                connection = stack.enter_context(stack.enter_context(closing(Store(path, read_only=True))).reading())
        yield connection


def _into_postgres(
    staged: Database, url: URL, aside: Path, replace: bool, backup_ms: int, now_ms: int
) -> restore_log.RestoreEntry:
    with closing(Store(url)) as target, target.errors_as_bad_input("the restore failed"), target.writing() as postgres:
        snapshot.require_no_hub(postgres, target.place)
        if table_names(postgres):
            if not replace:
                raise _occupied(target.place)
            aside.mkdir(mode=0o700)
            snapshot.save(postgres, aside / FILE_NAME, target.place)
            with closing(Store(aside / FILE_NAME)) as saved, saved.reading() as old:
                names = ", ".join(f'"{name}"' for name in table_names(old) | {VERSION_TABLE})
            postgres.exec_driver_sql(f"DROP TABLE {names}")
        entry = _prepare(staged, aside / FILE_NAME, aside.parent, backup_ms, now_ms)
        with staged.reading() as sqlite:
            snapshot.load(sqlite, postgres)
        write_durably(aside.parent / RESTORING_FILE, b"")
    return entry


def _put_in_place(names: list[str], staging: Path, aside: Path) -> None:
    folder = aside.parent
    names = [name for name in names if (staging / name).exists()]
    names = [name for name in names if name not in _NEWER_WINS or not (folder / name).exists()]
    for name in dict.fromkeys([*_OF_THE_DATABASE, *names]):
        if (folder / name).exists():
            _move(folder / name, aside / name)
    for name in names:
        _move(staging / name, folder / name)


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    source.rename(target)
    sync_folder(target.parent)


def _occupied(place: object) -> InputError:
    return InputError.at(place, "it already holds data; add --replace to set that aside, or name an empty place")

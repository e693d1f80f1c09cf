"""Writes one file from which the hub can be made again, while it runs."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from fnmatch import fnmatch
from importlib.metadata import version
from pathlib import Path

from progon_hub.admin.backups import archive, snapshot
from progon_hub.admin.backups.archive import Manifest
from progon_hub.admin.verification.witness import WITNESS_FILE
from progon_hub.problems import InputError
from progon_hub.store.database import FILE_NAME, Store, locate
from progon_hub.store.durable import write_durably
from progon_hub.store.location import LOCATION_FILE

SUFFIX = ".progon-backup"
# When the folder was last backed up. A backup only reads the database, so this is a file beside it.
LAST_BACKUP_FILE = "last-backup.json"
MAX_FILE_BYTES = 2**20
# Whatever else the data folder holds goes in, so that keys and certificates cannot be forgotten.
_NOT_KEPT = (
    *(FILE_NAME, f"{FILE_NAME}-*", LOCATION_FILE, LAST_BACKUP_FILE, archive.MANIFEST),
    *("hub.lock", "running.json", "broker", "moved-*", "replaced-*", "lost+found", "*.part", ".*", f"*{SUFFIX}"),
)


def back_up(folder: Path, url: str | None, path: Path, now_ms: int) -> tuple[Manifest, list[str]]:
    """Also returns the folder's files that were left out as not the hub's."""
    where = locate(folder, url)
    if not (folder / (FILE_NAME if isinstance(where, Path) else LOCATION_FILE)).is_file():
        raise InputError.at(folder, "there is no hub's data here; name the hub's data folder with --data")
    try:
        with tempfile.TemporaryDirectory(prefix=".progon-backup-", dir=path.parent) as scratch:
            # The witness is taken first: the database can then only be ahead of it.
            kept, left_out = _copy_files(folder, Path(scratch))
            with closing(Store(where, read_only=True)) as store, store.errors_as_bad_input(), store.reading() as source:
                revision = snapshot.save(source, Path(scratch, FILE_NAME), store.place)
            engine, release = store.engine.name, version("progon")
            manifest = Manifest(format=1, release=release, revision=revision, engine=engine, made_ms=now_ms, files={})
            archive.pack(Path(scratch), [FILE_NAME, *kept], manifest, path)
    except OSError as error:
        place = error.filename if error.filename and ".progon-backup-" not in str(error.filename) else path
        raise InputError.at(place, f"the backup failed: {error.strerror}") from None
    archive.check(path)
    # The folder may be on a full or read-only disk, which is just when a backup is wanted.
    with suppress(OSError):
        note_backup(folder, now_ms)
    return manifest, left_out


def own_files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if _is_wanted(path.name):
            yield from own_files(path) if path.is_dir() and not path.is_symlink() else [path]


def _copy_files(folder: Path, scratch: Path) -> tuple[list[str], list[str]]:
    kept, left_out = [], []
    for path in own_files(folder):
        name = path.relative_to(folder).as_posix()
        is_small = path.is_file() and (path.stat().st_size <= MAX_FILE_BYTES or name.startswith(WITNESS_FILE))
        if is_small and archive.is_plain_path(name):
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, scratch / name)
            kept.append(name)
        else:
            left_out.append(name)
    return kept, left_out


def _is_wanted(name: str) -> bool:
    return not any(fnmatch(name, pattern) for pattern in _NOT_KEPT)


def note_backup(folder: Path, at_ms: int) -> None:
    write_durably(folder / LAST_BACKUP_FILE, json.dumps({"format": 1, "at_ms": at_ms}).encode())
    # Backups are often made by root, and the hub reads this for its metrics.
    if os.name == "posix" and os.geteuid() == 0:
        os.chown(folder / LAST_BACKUP_FILE, folder.stat().st_uid, folder.stat().st_gid, follow_symlinks=False)


def last_backup_ms(folder: Path) -> int | None:
    try:
        return int(json.loads((folder / LAST_BACKUP_FILE).read_bytes())["at_ms"])
    except (OSError, ValueError, KeyError, TypeError):
        return None

"""The data folder and the computer that it is on."""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509

from progon_hub.admin.backups.backup import own_files
from progon_hub.admin.backups.last_backup import last_backup_ms
from progon_hub.server.doctor.check import Check, failed, few, ok, warning
from progon_hub.store.database import FILE_NAME

MIB = 2**20
FULL_BYTES, LOW_BYTES = 100 * MIB, 1024 * MIB
OLD_BACKUP_HOURS = 48
EXPIRY_WARNING_DAYS = 21
_TIME_ERROR = 5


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

"""When a data folder was last backed up. A backup only reads the database, so this is a file beside it."""

import json
import os
from pathlib import Path

from progon_hub.store.durable import write_durably

LAST_BACKUP_FILE = "last-backup.json"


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

"""The hub's data folder: one hub at a time, and the API's token."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from progon_hub.problems import InputError

TOKEN_FILE = "api-token"
MIN_TOKEN_LENGTH = 16


@contextmanager
def claimed(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = FileLock(folder / "hub.lock").acquire(timeout=2)
    except Timeout:
        raise InputError.at(folder, "another hub is using this data folder; stop it first") from None
    except OSError as error:
        raise InputError.at(folder, f"it cannot be used as the data folder: {error.strerror}") from None
    with lock:
        yield


@contextmanager
def claimed_by_its_owner(folder: Path) -> Iterator[None]:
    """For a command that writes there: the hub could not open files that root had made."""
    if os.name == "posix" and os.geteuid() == 0 and folder.is_dir() and (owner := folder.stat().st_uid) != 0:
        raise InputError.at(folder, f"it belongs to user {owner}; run this as that user, with sudo -u")
    with claimed(folder):
        yield


def api_token(folder: Path) -> str:
    """Made at the first start, and again if the file is deleted."""
    path = folder / TOKEN_FILE
    if not path.exists():
        draft = path.with_suffix(".part")
        with open(draft, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            print(secrets.token_urlsafe(32), file=file, flush=True)
            os.fsync(file.fileno())
        draft.replace(path)
    token = path.read_text(encoding="utf-8", errors="replace").strip()
    if len(token) < MIN_TOKEN_LENGTH or not token.isascii():
        raise InputError.at(path, f"a token has at least {MIN_TOKEN_LENGTH} ASCII characters; delete it for a new one")
    return token

"""The hub's data folder: one hub at a time, the API's token, and the note of where the hub listens."""

import logging
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout
from pydantic import BaseModel

from progon_hub.problems import InputError
from progon_hub.store.durable import write_durably

TOKEN_FILE = "api-token"
MIN_TOKEN_LENGTH = 16
RUN_NOTE_FILE = "running.json"
_log = logging.getLogger(__name__)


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
        write_durably(path, f"{secrets.token_urlsafe(32)}\n".encode())
    token = path.read_text(encoding="utf-8", errors="replace").strip()
    if len(token) < MIN_TOKEN_LENGTH or not token.isascii():
        raise InputError.at(path, f"a token has at least {MIN_TOKEN_LENGTH} ASCII characters; delete it for a new one")
    return token


class RunNote(BaseModel):
    """Where the running hub listens. A note that outlives its hub tells of a kill or a power cut."""

    format: Literal[1] = 1
    host: str
    http_port: int
    grpc_port: int
    mqtt_port: int
    # Null for the hub's own broker.
    broker_host: str | None


def read_run_note(folder: Path) -> RunNote | None:
    try:
        return RunNote.model_validate_json((folder / RUN_NOTE_FILE).read_bytes())
    except (OSError, ValueError):
        return None


@contextmanager
def noted(folder: Path, note: RunNote) -> Iterator[None]:
    if read_run_note(folder):
        _log.info("The hub was not stopped cleanly last time")
    # A full disk is no reason to keep the console down.
    with suppress(OSError):
        write_durably(folder / RUN_NOTE_FILE, note.model_dump_json().encode())
    _log.info("The hub is running", extra={"fields": note.model_dump(exclude={"format"})})
    yield
    _log.info("The hub is stopping")
    (folder / RUN_NOTE_FILE).unlink(missing_ok=True)

"""A file that says where the running hub listens. One that outlives its hub tells of a kill or a power cut."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from progon_hub.store.durable import write_durably

RUN_NOTE_FILE = "running.json"
_log = logging.getLogger(__name__)


class RunNote(BaseModel):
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

"""What a stand keeps from joining: its secret, and how it knows the hub."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from progon_agent.linux.problems import AgentError
from progon_agent.linux.storage import sync_folder

FILE_NAME, FORMAT = "credential.json", 1
_AGAIN = "run `progon-agent join`"


class Credential:
    def __init__(self, stand: str, secret: str, server_name: str, authorities: str, names: list[str]) -> None:
        if not all(isinstance(text, str) and text for text in (stand, secret, server_name, authorities, *names)):
            raise ValueError
        self.stand, self.secret = stand, secret
        self.server_name, self.authorities, self.names = server_name, authorities, names

    @classmethod
    def of(cls, values: dict[str, object]) -> "Credential":
        return cls(*(values[key] for key in ("stand", "secret", "server_name", "authorities", "names")))  # type: ignore[arg-type]

    def encoded(self) -> bytes:
        return json.dumps({"format": FORMAT, **vars(self)}, indent=2).encode() + b"\n"


def read_credential(path: Path, stand: str) -> Credential | None:
    """None if the stand has not joined."""
    try:
        values = json.loads(path.read_bytes())
        if values["format"] != FORMAT:
            raise AgentError(f"{path}: it is not in format {FORMAT}, which this agent reads")
        credential = Credential.of(values)
    except FileNotFoundError:
        return None
    except OSError as error:
        raise AgentError(f"{path}: it cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise AgentError(f"{path}: it is damaged; {_AGAIN}") from None
    if credential.stand != stand:
        raise AgentError(f"{path}: it is the credential of stand {credential.stand}; {_AGAIN}")
    return credential


@contextmanager
def private_file(path: Path) -> Iterator[BinaryIO]:
    """After a power cut it is the old file or the new one. Written by root, it belongs to the folder's owner."""
    draft = path.with_name(f".{path.name}.part")
    draft.unlink(missing_ok=True)
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            if os.geteuid() == 0:
                os.fchown(file.fileno(), path.parent.stat().st_uid, path.parent.stat().st_gid)
            # A full card shows now, before a one-time code is spent.
            os.posix_fallocate(file.fileno(), 0, 8192)
            yield file
            file.truncate()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)
    sync_folder(path.parent.parent)

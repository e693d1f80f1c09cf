"""The stand's state_dir: the lock that admits one agent, and the socket on which that agent tells its status."""

import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from progon_agent.linux.problems import AgentError

SOCKET_NAME = "status.sock"
ANSWER_TIMEOUT_S = 5


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The lock is on the folder itself, so it needs no room on the card and ends with the process."""
    with _opened(folder) as descriptor:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise AgentError(f"{folder}: an agent or a check is already running on this stand; stop it first") from None
        yield


def refuse_root_in_anothers(folder: Path) -> None:
    """The folder's owner could not open the journal's new files, and so could never start again."""
    if os.geteuid() == 0 and (owner := folder.stat().st_uid) != 0:
        raise AgentError(f"{folder}: it belongs to user {owner}; start the service, or run as that user, not as root")


@contextmanager
def status_listener(folder: Path) -> Iterator[socket.socket]:
    """Only for the holder of the lock."""
    with socket.socket(socket.AF_UNIX) as listener:
        with _opened(folder) as descriptor:
            (folder / SOCKET_NAME).unlink(missing_ok=True)
            listener.bind(_short_path(descriptor))
        listener.listen()
        listener.setblocking(False)
        yield listener


def answer(listener: socket.socket, status: bytes) -> None:
    """Never waits: the largest status fits a socket's buffer."""
    with suppress(OSError), listener.accept()[0] as asker:
        asker.send(status, socket.MSG_DONTWAIT)


def ask_status(folder: Path) -> bytes | None:
    """None if no agent runs."""
    with socket.socket(socket.AF_UNIX) as asker:
        asker.settimeout(ANSWER_TIMEOUT_S)
        try:
            with _opened(folder) as descriptor:
                asker.connect(_short_path(descriptor))
            return b"".join(iter(lambda: asker.recv(65536), b"")) or None
        except (FileNotFoundError, ConnectionError):
            return None
        except PermissionError:
            raise AgentError(f"{folder}: permission denied; ask as the agent's user or as root") from None
        except (TimeoutError, BlockingIOError):
            raise AgentError(
                f"the agent runs but has not answered in {ANSWER_TIMEOUT_S} s; its loop is held up"
            ) from None


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _short_path(folder_descriptor: int) -> str:
    # A socket's path may have only 107 bytes.
    return f"/proc/self/fd/{folder_descriptor}/{SOCKET_NAME}"

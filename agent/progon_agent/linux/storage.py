"""The journal's folder on a real disk."""

import os
from pathlib import Path


class FolderStorage:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        sync_folder(folder.parent)
        self._folder = folder
        self._last_synced_name = ""

    def sizes(self) -> dict[str, int]:
        return {path.name: path.stat().st_size for path in self._folder.iterdir()}

    def read(self, name: str, offset: int) -> bytes:
        try:
            with (self._folder / name).open("rb") as file:
                file.seek(offset)
                return file.read()
        except FileNotFoundError:
            return b""

    def append(self, name: str, data: bytes) -> None:
        with (self._folder / name).open("ab") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if name != self._last_synced_name:
            sync_folder(self._folder)
            self._last_synced_name = name

    def remove(self, name: str) -> None:
        (self._folder / name).unlink()
        self._last_synced_name = ""


def sync_folder(folder: Path) -> None:
    """A new file's name is durable only once its folder is."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

"""The journal's folder on the board's file system."""

import errno
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WINDOW_BYTES = 512


class FlashStorage:
    def __init__(self, folder: str) -> None:
        make_folder(folder)
        self._folder = folder

    def sizes(self) -> "dict[str, int]":
        return {entry[0]: _size(self._path(entry[0])) for entry in os.ilistdir(self._folder)}  # type: ignore[attr-defined]

    def read(self, name: str, offset: int) -> bytes:
        return _FileBytes(self._path(name), offset)  # type: ignore[return-value]

    def append(self, name: str, data: bytes) -> None:
        # There is no fsync. littlefs and FAT both commit a file when it is closed.
        with open(self._path(name), "ab") as file:
            if file.write(data) != len(data):
                raise OSError("the file system is full")

    def remove(self, name: str) -> None:
        os.remove(self._path(name))

    def _path(self, name: str) -> str:
        return self._folder + "/" + name


class _FileBytes:
    """What frames.scan uses of bytes, read a window at a time: the heap has no room for a whole segment."""

    def __init__(self, path: str, offset: int) -> None:
        self._path, self._offset = path, offset
        self._length = max(_size(path) - offset, 0)
        self._window, self._window_at = b"", 0

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, part: "int | slice") -> "Any":
        if isinstance(part, int):
            at = part - self._window_at
            return self._window[at] if 0 <= at < len(self._window) else self[part : part + 1][0]
        start, stop = part.start, min(part.stop, self._length)
        if start >= stop:
            return b""
        if start < self._window_at or stop > self._window_at + len(self._window):
            with open(self._path, "rb") as file:
                file.seek(self._offset + start)
                if stop - start > WINDOW_BYTES:
                    return file.read(stop - start)
                self._window, self._window_at = file.read(WINDOW_BYTES), start
        return self._window[start - self._window_at : stop - self._window_at]

    def find(self, wanted: bytes, start: int = 0) -> int:
        for at in range(start, self._length, 16):
            found: int = self[at : at + 15 + len(wanted)].find(wanted)
            if found >= 0:
                return at + found
        return -1


def make_folder(path: str) -> None:
    try:
        os.mkdir(path)
    except OSError as error:
        if error.errno != errno.EEXIST:
            raise


def _size(path: str) -> int:
    try:
        return os.stat(path)[6]
    except OSError as error:
        if error.errno != errno.ENOENT:
            raise
        return 0

"""A user's file as text."""

import codecs
from pathlib import Path

from progon_hub.problems import InputError


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > max_bytes else file.read(max_bytes + 1)
        if max(len(data), path.stat().st_size) > max_bytes:
            raise InputError.at(path, f"the file is larger than the limit, {max_bytes // 2**20} MiB")
    except OSError as error:
        raise InputError.at(path, f"it cannot be read: {error.strerror}") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        text = data.decode("utf-8")
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError.at(f"{path}, row {row}", "the text is not UTF-8; save the file as UTF-8") from None
    if "\0" in text:
        raise InputError.at(path, "this is not UTF-8 text; save the file as UTF-8")
    return text

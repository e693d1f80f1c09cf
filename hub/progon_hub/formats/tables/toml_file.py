"""A user's TOML file, as Notepad saves it and as people type it."""

import json
import re
import tomllib
from collections.abc import Callable
from decimal import InvalidOperation
from typing import Any

from progon_hub.formats.tables.encoding import detect_encoding
from progon_hub.formats.tables.table import file_error
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import BadValueError

MAX_BYTES = 2**20
MAX_LINE_LENGTH, MAX_KEY_DEPTH = 10_000, 16
_TEXT_OR_COMMENT = re.compile(r""""(?:[^"\\]|\\.)*"?|'[^']*'?|#.*""")
_DEEP_KEY = re.compile(rf"(?:\.[\w\s-]+){{{MAX_KEY_DEPTH}}}")
_ASSIGNMENT = re.compile(r"\s*([^\W\d][\w -]*?)\s*=\s*(.*?)\s*")
_NOT_TOML = (ValueError, InvalidOperation, RecursionError)


def read_toml(
    file: UserFile, options: ReadOptions, parse_float: Callable[[str], object] = float
) -> tuple[dict[str, Any], str]:
    """Its values and its text. Raises InputError."""
    try:
        data = file.read(MAX_BYTES)
        text = re.sub("\r\n?", "\n", data.decode(detect_encoding(data, options.encoding))).rstrip("\x1a")
        _check_lines(text)
        try:
            return tomllib.loads(text, parse_float=parse_float), text
        except _NOT_TOML:
            mended = "\n".join(_mended(line) for line in text.split("\n"))
        try:
            return tomllib.loads(mended, parse_float=parse_float), text
        except _NOT_TOML as error:
            line = re.search(r"at line (\d+)", str(error))
            raise BadValueError("not-toml", why=str(error), row=int(line[1]) if line else None) from None
    except BadValueError as error:
        raise file_error(file.name, error, options) from None


def _check_lines(text: str) -> None:
    """The parser's time and memory grow as the square of a dotted key's depth."""
    for row, line in enumerate(text.split("\n"), start=1):
        if len(line) > MAX_LINE_LENGTH or _DEEP_KEY.search(_TEXT_OR_COMMENT.sub("x", line)):
            raise BadValueError("toml-line", length=MAX_LINE_LENGTH, depth=MAX_KEY_DEPTH, row=row)


def _mended(line: str) -> str:
    """A value in «quotes», in none, or with a decimal comma becomes text, which its key then has to accept."""
    found = _ASSIGNMENT.fullmatch(line) if len(line) < 1000 else None
    if not found:
        return line.lstrip()
    key, value = json.dumps(found[1], ensure_ascii=False), found[2]
    try:
        tomllib.loads(f"{key} = {value}")
    except _NOT_TOML:
        if inside := re.fullmatch(r"""["«“„‘](.*)["»”“’](\s*#.*)?""", value):
            value = json.dumps(inside[1], ensure_ascii=False)
        elif value[:1] not in "\"'[{":
            value = json.dumps(re.sub(r"\s+#.*", "", value), ensure_ascii=False)
    return f"{key} = {value}"

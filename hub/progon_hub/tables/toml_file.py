"""A user's TOML file."""

import tomllib
from collections.abc import Callable
from decimal import InvalidOperation
from pathlib import Path
from typing import Any

from progon_hub.problems import InputError
from progon_hub.tables.text_file import read_text

MAX_BYTES = 2**20


def read_toml(path: Path, parse_float: Callable[[str], object] = float) -> tuple[dict[str, Any], str]:
    """Its values and its text."""
    text = read_text(path, MAX_BYTES)
    try:
        return tomllib.loads(text, parse_float=parse_float), text
    except (ValueError, InvalidOperation, RecursionError) as error:
        raise InputError.at(path, f"it is not valid TOML: {error}") from None

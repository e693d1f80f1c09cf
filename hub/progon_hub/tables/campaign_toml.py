"""campaign.toml"""

import json
import re
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path

from progon_hub.problems import InputError, quoted
from progon_hub.reliability.settings import Settings, parse_settings
from progon_hub.tables.toml_file import read_toml

FORMAT = 1


def read_settings(path: Path) -> Settings:
    values, text = read_toml(path, Decimal)

    def place(key: str) -> str:
        found = re.search(rf"""^[ \t\[]*["']?{re.escape(key)}["']?[ \t]*[=\].]""", text, re.MULTILINE)
        row = f", row {text.count(chr(10), 0, found.start()) + 1}" if found else ""
        return f"{path}{row}, key {key if key.isidentifier() else quoted(key)}"

    version = values.pop("format", FORMAT)
    if version not in (FORMAT, str(FORMAT)):
        raise InputError.at(place("format"), f"this Progon reads format {FORMAT}, not {quoted(version)}; upgrade it")
    return parse_settings(values, place)


def settings_text(settings: Settings) -> str:
    lines = [f"format = {FORMAT}"]
    for key, value in asdict(settings).items():
        if value is not None:
            written = f"{value:f}" if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)
            lines.append(f"{key} = {written}")
    return "\n".join(lines) + "\n"

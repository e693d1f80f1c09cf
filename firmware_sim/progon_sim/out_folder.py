"""The simulator may replace its own earlier files, never a lab's."""

from pathlib import Path

from progon_hub.cli.common import write_files
from progon_hub.problems import InputError


def require_replaceable(out: Path, own_name: str) -> None:
    write_files(out, {})
    campaign = out / "campaign.toml"
    is_its_own = campaign.is_file() and own_name.encode() in campaign.read_bytes()
    if not is_its_own and any((out / name).exists() for name in (campaign.name, "runs.csv", "failures.csv")):
        raise InputError.at(out, "it holds another campaign's files; choose another folder")

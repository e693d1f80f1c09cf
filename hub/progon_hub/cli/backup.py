import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError


def backup(
    out: Annotated[str, typer.Option(metavar="PATH", help="The file, or a folder for a dated one.")] = ".",
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a backup that is already there.")] = False,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Write the hub's data, keys and witness to one file. The hub may be running or not."""
    from progon_hub.admin.backups.archive import looks_like_one
    from progon_hub.admin.backups.backup import SUFFIX, back_up

    say, now = Wording(lang), datetime.now(UTC)
    with common.bad_input_exits(say):
        path = Path(out)
        if path.is_dir():
            path /= f"{now:%Y%m%dT%H%M%SZ}{SUFFIX}"
        elif out.endswith(("/", os.sep)):
            raise InputError.at(out, say("backup.no-folder"))
        if path.exists() and not looks_like_one(path):
            raise InputError.at(path, say("backup.not-a-backup"))
        if path.exists() and not force:
            raise InputError.at(path, say("backup.exists"))
        manifest, left_out = back_up(data, url, path, int(now.timestamp() * 1000))
    size, files = path.stat().st_size, list(manifest.files)
    if as_json:
        time = now.isoformat(timespec="seconds")
        common.print_json({"file": str(path), "bytes": size, "time": time, "files": files, "left_out": left_out})
        return
    print(say("backup.written", file=path, size=size / 2**20))
    if left_out:
        print(say("backup.left-out", files=", ".join(left_out)))

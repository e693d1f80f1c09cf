import time
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError


def move(
    url: Annotated[
        str, typer.Option("--database", metavar="URL", envvar="PROGON_DATABASE", help="An empty PostgreSQL database.")
    ],
    data: common.DataOption = common.DEFAULT_DATA,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Move a stopped hub's data from SQLite to PostgreSQL, and check every row."""
    from progon_hub.admin import move as moving
    from progon_hub.server.data_folder import claimed_by_its_owner
    from progon_hub.store.location import parse_url, without_secrets

    say = Wording(lang)
    with common.bad_input_exits(say):
        if not data.is_dir():
            raise InputError.at(data, "there is no such folder; name the hub's data folder with --data")
        with claimed_by_its_owner(data):
            counts = moving.move(data, url, time.time_ns() // 1_000_000)
    place, old = without_secrets(parse_url(url)), str(data / moving.MOVED_FILE)
    if as_json:
        common.print_json({"database": place, "rows": counts, "old_file": old})
    else:
        print(say("move.done", rows=sum(counts.values()), tables=len(counts), database=place, file=old))

from contextlib import closing
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording


def verify(
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    head: Annotated[
        str | None, typer.Option("--head", metavar="HEAD", help="A head that an earlier check printed.")
    ] = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Look for altered or removed audit entries and events. Exits 1 if it finds any."""
    from progon_hub.store.database import Database
    from progon_hub.verification import report
    from progon_hub.verification.head import parse_head

    say = Wording(lang)
    with common.bad_input_exits(say):
        noted = None if head is None else parse_head(head, "--head")
        with closing(Database(data, url, migrate=False, read_only=True)) as database:
            result = report.verify(database, say, noted)
    if as_json:
        common.print_json(result.model_dump())
    elif result.sound:
        print(say("verify.sound", entries=result.entries, events=result.events))
        if not result.witnessed:
            print(say("verify.unwitnessed"))
        if noted:
            print(say("verify.head-holds"))
        print(say("verify.head", head=result.head))
    else:
        print(say("verify.unsound"), *(f"  {item.place}: {item.cause}" for item in result.findings), sep="\n")
    raise typer.Exit(0 if result.sound else 1)

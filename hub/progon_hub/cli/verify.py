from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError


def verify(
    bundle: Annotated[
        Path | None, typer.Argument(help="An evidence bundle, to check with no hub. Without it, a hub's records.")
    ] = None,
    sha256: Annotated[
        str | None, typer.Option("--sha256", metavar="HASH", help="The bundle's hash, from the signed protocol.")
    ] = None,
    protocol: Annotated[
        Path | None, typer.Option(metavar="FILE.pdf", help="The signed protocol, to take the bundle's hash from.")
    ] = None,
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    head: Annotated[
        str | None, typer.Option("--head", metavar="HEAD", help="A head that an earlier check printed.")
    ] = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Look for altered or removed records, in an evidence bundle or in a hub. Exits 1 if it finds any."""
    from progon_hub.admin.upgrade import opened_to_read
    from progon_hub.admin.verification import report
    from progon_hub.admin.verification.hashes import parse_head
    from progon_hub.cli.verify_bundle import verify_bundle

    say = Wording(lang)
    with common.bad_input_exits(say):
        if bundle and head is not None:
            raise InputError.at("--head", say("bundle.not-with-bundle"))
        if bundle:
            raise typer.Exit(0 if verify_bundle(bundle, sha256, protocol, say, as_json) else 1)
        if sha256 is not None or protocol:
            raise InputError.at("--protocol" if protocol else "--sha256", say("bundle.needs-bundle"))
        noted = None if head is None else parse_head(head, "--head")
        with opened_to_read(data, url) as database:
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

from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError, quoted


def template(
    path: Annotated[Path, typer.Argument(metavar="[BOOK.xlsx]")] = Path("campaign.xlsx"),
    no_clock: Annotated[
        bool, typer.Option("--no-clock", help="For a journal of hours, with no dates or times.")
    ] = False,
    plan: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a plan that is not GOST 21317's: see `progon plan --help`.")
    ] = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Write an empty workbook to fill in and give to `evaluate`."""
    from progon_hub.formats.tables.campaign_workbook import template_workbook
    from progon_hub.reliability.rules.registry import all_rules

    say = Wording(lang)
    with common.bad_input_exits(say):
        if path.suffix.lower() != ".xlsx":
            raise InputError.at(path, say("problem.not-xlsx-name"))
        if plan is not None and plan not in (known := all_rules()):
            raise InputError.at("--plan", say("problem.unknown-plan", value=quoted(plan), choices=", ".join(known)))
        if path.exists():
            raise InputError.at(path, say("problem.exists"))
        common.write_files(path.parent, {path.name: template_workbook(say, no_clock, plan)})
    if as_json:
        common.print_json({"path": str(path)})
    else:
        print(say("sheet.written", path=str(path)))

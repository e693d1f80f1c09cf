"""`progon calc`. Its subcommands are made only when one is asked for, so that the other commands start quickly."""

from typing import Any

import typer
from typer.core import TyperGroup


class _Calculations(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        from progon_hub.calc.registry import calculations

        return list(calculations())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        from difflib import get_close_matches

        from progon_hub.calc.registry import calculations
        from progon_hub.cli.calc_command import command_for

        if cmd_name in calculations():
            return command_for(calculations()[cmd_name])
        if alike := get_close_matches(cmd_name, calculations()):
            ctx.fail(f"No such calculation {cmd_name!r}. Did you mean {', '.join(alike)}?")
        return None

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        from itertools import groupby

        from progon_hub.calc.registry import calculations
        from progon_hub.messages import Wording

        say = Wording()
        for group, members in groupby(calculations().values(), lambda item: item.group):
            with formatter.section(say(f"calc-group.{group}")):
                formatter.write_dl([(item.name, say(f"calc-title.{item.name}")) for item in members])


calc = typer.Typer(
    cls=_Calculations,
    no_args_is_help=True,
    rich_markup_mode=None,
    help="The standards' calculations, and statistics beyond them.",
)

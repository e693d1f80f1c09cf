"""The command's list of subcommands."""

import io
import sys
from importlib.metadata import entry_points, version
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from progon_hub.cli.access import password, stands
from progon_hub.cli.cyclogram import cyclogram
from progon_hub.cli.evaluate import evaluate
from progon_hub.cli.maintenance import backup, doctor, move, restore
from progon_hub.cli.plan import plan
from progon_hub.cli.report import report
from progon_hub.cli.serve import serve
from progon_hub.cli.stored_campaign import burn_in, export, status
from progon_hub.cli.template import template
from progon_hub.cli.verify import verify


class _Calculations(TyperGroup):
    """The subcommands of `progon calc` are made only when one is asked for, so that the others start quickly."""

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


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"progon {version('progon')}")
        raise typer.Exit


@app.callback()
def progon(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Reliability tests to GOST 21317-87, from the relay on the stand to the verdict."""
    # A console in a legacy code page has no Greek letters; that is no reason to withhold the verdict.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")


for command in (plan, cyclogram, template, evaluate, serve, password, status, burn_in, export, report, verify):
    app.command()(command)
for maintenance in (backup, restore, doctor, move):
    app.command()(maintenance)
app.add_typer(stands, name="stands")
app.add_typer(calc, name="calc")
for entry_point in entry_points(group="progon.commands"):
    app.command(entry_point.name)(entry_point.load())

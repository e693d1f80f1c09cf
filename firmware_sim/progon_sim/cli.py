"""`progon demo`. It joins the command through an entry point, and imports the simulator only when it runs."""

import sys
from contextlib import suppress
from datetime import UTC
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError
from progon_sim.out_folder import require_replaceable


class Transport(StrEnum):
    MQTT = "mqtt"
    GRPC = "grpc"
    MIXED = "mixed"


def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the three files and the protocol here.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same story.")] = 99,
    true_mtbf: Annotated[str, typer.Option(metavar="HOURS", help="The simulated units' real MTBF.")] = "10000",
    transport: Annotated[Transport, typer.Option(help="How the stands reach the hub.")] = Transport.MIXED,
    data: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the hub's data in this new folder.")] = None,
    headless: Annotated[bool, typer.Option("--headless", help="Full speed, no console link, no waiting.")] = False,
    chart: common.ChartOption = None,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Run the standard's worked example on simulated stands and a real hub."""
    from progon_hub.reliability.rules.terms import positive_number
    from progon_sim.demo import running_demo
    from progon_sim.scenario import Scenario

    with common.bad_input_exits():
        try:
            scenario = Scenario(seed, float(positive_number(true_mtbf)))
        except ValueError as error:
            raise InputError.at("--true-mtbf", str(error)) from None
        common.check_chart_name(chart)
        if data and data.exists() and (not data.is_dir() or any(data.iterdir())):
            raise InputError.at(data, "the demo needs a new or empty folder for its hub")
        if out:
            require_replaceable(out, scenario.name)
        try:
            live = not headless and not as_json and sys.stdin.isatty() and sys.stderr.isatty()
            with running_demo(scenario, transport, out, data, live=live, with_console=not headless) as result:
                common.show_verdict(result.verdict, UTC, Wording(lang), as_json, chart)
                if live and not result.differences:
                    with suppress(KeyboardInterrupt, EOFError):
                        input("\nThe console stays open. Press Enter to stop the hub. ")
        except (ChildProcessError, TimeoutError) as error:
            typer.echo(f"error: {error}", err=True)
            raise typer.Exit(1) from None
    if result.differences:
        typer.echo("\n".join(f"error: {difference}" for difference in result.differences[:20]), err=True)
        raise typer.Exit(1)

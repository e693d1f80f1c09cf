"""The `progon-sim` command."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_BENCH_REPORT = """\
The hub, from transport to committed and derived rows  {ingest_events_per_s:>9,} events/s
A bare loop: decode, executemany, commit               {bare_loop_events_per_s:>9,} events/s
One MQTT message and one ORM commit for each event     {per_event_events_per_s:>9,} events/s
The hub does {ingest_to_bare_loop} times the bare loop, and {ingest_to_per_event} times the usual design.
With hourly heartbeats: {dense_ingest_events_per_s:,} events/s, {dense_ingest_to_bare_loop} times the bare loop.

The verdict        68 units x 750 h   10 times the data
after new events   {verdict[refresh_ms]:>10} ms      x {verdict_tenfold_ratios[refresh_ms]}
after a restart    {verdict[first_ms]:>10} ms      x {verdict_tenfold_ratios[first_ms]}
peak memory        {verdict[peak_mib]:>10} MiB     x {verdict_tenfold_ratios[peak_mib]}"""


@app.callback()
def progon_sim() -> None:
    """Try Progon under faults, and measure its speed, on simulated stands."""


@app.command()
def bench(
    scratch: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Measure on this folder's disk, not the temporary one.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Measure the hub against a bare loop and the usual design, and the cost of a verdict."""
    from progon_sim.speed.benchmark import benchmark

    with common.bad_input_exits(), tempfile.TemporaryDirectory(prefix="progon-bench-", dir=scratch) as folder:
        try:
            figures = benchmark(Path(folder), lambda step: typer.echo(step, err=True))
        except (ChildProcessError, TimeoutError, RuntimeError) as error:
            typer.echo(f"error: {error}", err=True)
            raise typer.Exit(1) from None
    if as_json:
        common.print_json(figures)
    else:
        print(_BENCH_REPORT.format(**figures))

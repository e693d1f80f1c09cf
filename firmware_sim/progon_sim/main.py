"""The `progon-sim` command."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from progon_hub.cli import common
from progon_hub.problems import InputError
from progon_sim.out_folder import require_replaceable

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

_CHAOS_REPORT = """\
Faults: {faults}.
Verdicts: {verdicts}.
Of {events} recorded events and what follows from them, {lost} were lost and {duplicated} duplicated.
The most that a unit lost to one power cut: {longest_loss_s:g} s. The bound: {loss_bound_s:g} s.
The units failed {real_failures} times. A final verdict was held against theirs {final_verdicts_checked} times.
Seeds where it differed: {borderline_seeds} within the tolerance, {misled_seeds} under a clock that stayed wrong.
Doubts: {doubts}.
Sound runs: {sound_runs}; {sound_runs_with_a_doubt} raised a doubt, {sound_runs_ending_with_a_doubt} ended with one."""
_CHAOS_PASSED = "The hub's account is what the stands' cards give, and its verdict what the units earned."
_BENCH_REPORT = """\
Live traffic, one event to a request:
  The hub, with all stands sending at once             {live_events_per_s:>9,} events/s
  The hub, with one request at a time                  {live_alone_events_per_s:>9,} events/s
  The usual design: one MQTT message, one ORM commit   {per_event_events_per_s:>9,} events/s
All at once, the hub does {live_to_per_event} times the usual design by wall time, and {live_to_per_event_by_cpu} \
times by CPU time.
One at a time: {live_alone_to_per_event} and {live_alone_to_per_event_by_cpu} times.

Backlogs, in full batches:
  The hub, from transport to derived rows              {ingest_events_per_s:>9,} events/s
  A bare loop: decode, executemany, commit             {bare_loop_events_per_s:>9,} events/s
The hub does {ingest_to_bare_loop} times the bare loop, and {ingest_to_per_event} times the usual design.
With hourly heartbeats: {dense_ingest_events_per_s:,} events/s, {dense_ingest_to_bare_loop} times the bare loop.

The verdict of 68 units x 750 h: {verdict[refresh_ms]} ms after new events, {verdict[first_ms]} ms after a restart, \
{verdict[peak_mib]} MiB at the peak."""
_TENFOLD_REPORT = "With 10 times the data these grow {refresh_ms}, {first_ms} and {peak_mib} times."
_TENFOLD_HINT = "--tenfold shows how these grow with 10 times the data."


@app.callback()
def progon_sim() -> None:
    """Try Progon under faults, and measure its speed, on simulated stands."""


@app.command()
def chaos(
    seed: Annotated[int, typer.Option(help="It decides the faults and their order.")] = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the three files to DIR/hub, DIR/truth and DIR/units.")
    ] = None,
    in_memory: Annotated[bool, typer.Option("--in-memory", help="No processes; a seed replays exactly.")] = False,
    seeds: Annotated[int, typer.Option(min=1, max=10**6, help="With --in-memory: so many seeds, from --seed on.")] = 1,
    sabotage: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --in-memory: break one defence, to see the check fail.")
    ] = None,
    as_json: common.JsonOption = False,
) -> None:
    """Run a campaign under every kind of fault, and check the hub against cards and units. Exits 1 if they differ."""
    from rich.console import Console
    from rich.progress import track

    from progon_sim.chaos import runs
    from progon_sim.chaos.sabotage import SABOTAGES

    with common.bad_input_exits(), _failure_exits():
        if seeds > 1 and (out or not in_memory):
            raise InputError.at("--seeds", "it needs --in-memory, and no --out")
        if not in_memory and sys.platform != "linux":
            raise InputError.at("--in-memory", "only this mode runs outside Linux")
        if sabotage is not None and (sabotage not in SABOTAGES or not in_memory):
            raise InputError.at("--sabotage", f"it needs --in-memory, and one of these names: {', '.join(SABOTAGES)}")
        for folder in (out / "hub", out / "truth", out / "units") if out else ():
            require_replaceable(folder, "Chaos, seed ")
        if seeds > 1:
            many = runs.many_in_memory(range(seed, seed + seeds), sabotage)
            outcomes = list(track(many, "Seeds", seeds, console=Console(stderr=True)))
        else:
            outcomes = [runs.in_memory(seed, sabotage) if in_memory else runs.with_processes(seed, _say)]
        if out:
            common.write_files(out / "hub", outcomes[0].hub_files)
            common.write_files(out / "truth", outcomes[0].true_files)
            common.write_files(out / "units", outcomes[0].unit_files)
    report = runs.summary(outcomes)
    if as_json:
        common.print_json(report)
    else:
        tallies = {key: [f"{name} {n}" for name, n in report[key].items()] for key in ("faults", "verdicts", "doubts")}
        counts = {key: ", ".join(tally) or "none" for key, tally in tallies.items()}
        counts |= {key: str(len(report[key])) for key in ("borderline_seeds", "misled_seeds")}
        print(_CHAOS_REPORT.format(**report | counts), *report["problems"] or [_CHAOS_PASSED], sep="\n")
    if report["problems"]:
        raise typer.Exit(1)


@app.command()
def bench(
    scratch: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Measure on this folder's disk, not the temporary one.")
    ] = None,
    tenfold: Annotated[
        bool, typer.Option("--tenfold", help="Also a verdict of ten times the data. It takes about a minute.")
    ] = False,
    as_json: common.JsonOption = False,
) -> None:
    """Measure live traffic against the usual design, backlogs against a bare loop, and the cost of a verdict."""
    from progon_sim.speed.benchmark import benchmark

    with (
        common.bad_input_exits(),
        _failure_exits(),
        tempfile.TemporaryDirectory(prefix="progon-", dir=scratch) as folder,
    ):
        figures = benchmark(Path(folder), _say, tenfold)
    if as_json:
        common.print_json(figures)
    else:
        print(_BENCH_REPORT.format(**{key: "?" if value is None else value for key, value in figures.items()}))
        print(_TENFOLD_REPORT.format(**figures["verdict_tenfold_ratios"]) if tenfold else _TENFOLD_HINT)


@contextmanager
def _failure_exits() -> Iterator[None]:
    try:
        yield
    except (ChildProcessError, TimeoutError) as error:
        _say(f"error: {error}")
        raise typer.Exit(1) from None


def _say(text: str) -> None:
    typer.echo(text, err=True)

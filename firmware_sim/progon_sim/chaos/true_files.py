"""The campaign as the stands recorded it: its runs and failures, and its three files."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from progon_sim.chaos.account import Event, TimeLine
from progon_sim.chaos.recorded import Recorded
from progon_sim.chaos.script import Script
from progon_sim.truth import TrueFailure, TrueRun, Truth


class _Cycle(NamedTuple):
    start_ms: int
    event: Event | None
    stretches: Sequence[tuple[int, int]] = ()
    is_dropped: bool = False


class _Failure(NamedTuple):
    id: str
    time_ms: int
    # The start of its cycle, if that is on record.
    cycle: Event | None


def truth_of(
    journals: Iterable[tuple[Recorded, bool]], given: TimeLine, kinds: Mapping[str, str]
) -> tuple[Truth, list[str]]:
    """Each journal comes with whether its card was destroyed. Returns the failures' ids too.

    What no card can settle is taken from the hub as given, and left to the units' own truth to judge.
    """
    truth, ids = Truth(), []
    cycles_of: dict[str, list[_Cycle]] = defaultdict(list)
    failures_of: dict[str, list[_Failure]] = defaultdict(list)
    taken = given.doubted_failures | {failure.id for failure in given.dated_failures}
    for journal, is_destroyed in journals:
        for boot in journal.boots:
            if (offset_ms := given.offsets_ms.get((journal.id, boot.number))) is None:
                continue
            for stint in boot.stints:
                # What the card never sent may have held a failure, so its open cycle earns nothing.
                event, is_dropped = (journal.id, stint.seq), is_destroyed and stint.is_open
                spans = [(on_ms + offset_ms, off_ms + offset_ms) for on_ms, off_ms in stint.stretches if not is_dropped]
                spans = _without(spans, given.withheld.get((stint.unit, event), ()))
                cycles_of[stint.unit].append(_Cycle(stint.start_ms + offset_ms, event, spans, is_dropped))
                for fault in (fault for fault in stint.faults if fault.id not in taken):
                    # A stand may date a failure to start at a switch-on in an earlier cycle.
                    begun = [s for s in boot.stints if s.unit == stint.unit and s.start_ms <= fault.at_ms]
                    seq = min(stint.seq, begun[-1].seq)
                    failures_of[stint.unit].append(_Failure(fault.id, fault.at_ms + offset_ms, (journal.id, seq)))
        truth.presses.update({(unit, ""): count for unit, count in journal.presses.items()})
    for name, unit, number, time_ms, cycle_event in given.dated_failures:
        if unit in given.units_on_no_card:
            truth.failures.append(TrueFailure(unit, number, time_ms, kinds.get(name)))
            ids.append(name)
        else:
            failures_of[unit].append(_Failure(name, time_ms, cycle_event))
    for unit, number, _, stretches in given.credits:
        truth.runs += [TrueRun(unit, number, *span) for span in stretches if unit in given.units_on_no_card]
    for unit in sorted({*cycles_of, *failures_of}):
        for failure, number in _add_unit(truth, unit, cycles_of[unit], failures_of[unit]):
            truth.failures.append(TrueFailure(unit, number, failure.time_ms, kinds.get(failure.id)))
            ids.append(failure.id)
    return truth, ids


def files_of(script: Script, truth: Truth, ids: list[str]) -> dict[str, str]:
    runs = [f"{unit},{cycle},{iso(start)},{iso(end)}\n" for unit, cycle, start, end in sorted(truth.runs)]
    failures = [
        f"{name},{failure.unit},{failure.cycle},{iso(failure.time_ms)},{failure.kind or ''},,,,\n"
        for name, failure in sorted(
            zip(ids, truth.failures, strict=True), key=lambda item: (item[1].time_ms, _padded(item[0]))
        )
    ]
    return {
        "campaign.toml": f'format = 1\nname = "{script.name}"\nplan = "1.1"\nmtbf_hours = {script.mtbf_hours:g}\n'
        f'run_hours = 750\nstrike_cycles = "{script.strike_cycles}"\nacceleration = 1\n',
        "runs.csv": "".join(["unit,cycle,start,end\n", *runs]),
        "failures.csv": "".join(["id,unit,cycle,time,class,primary,group,fix_document,fix_test\n", *failures]),
    }


def iso(time_ms: int) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=time_ms)
    return moment.isoformat(timespec="milliseconds" if time_ms % 1000 else "seconds")


def _padded(name: str) -> str:
    """F2 comes before F10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _add_unit(
    truth: Truth, unit: str, cycles: list[_Cycle], failures: list[_Failure]
) -> Iterator[tuple[_Failure, int]]:
    """Adds its runs, and gives each failure with its cycle's number."""
    if lone_ms := [failure.time_ms for failure in failures if failure.cycle is None]:
        cycles = [*cycles, _Cycle(min(lone_ms), None)]
    cycles = sorted(cycles, key=lambda cycle: (cycle.start_ms, cycle.event[1] if cycle.event else 0))
    runs = _counted_once(TrueRun(unit, n, *span) for n, cycle in enumerate(cycles, 1) for span in cycle.stretches)
    for number, cycle in enumerate(cycles, 1):
        first_ms = min((run.start_ms for run in runs if run.cycle == number), default=None)
        own = [failure for failure in failures if failure.cycle == cycle.event]
        if (first_ms is None and not cycle.is_dropped) or any(first_ms is None or f.time_ms < first_ms for f in own):
            runs.append(TrueRun(unit, number, cycle.start_ms, cycle.start_ms))
        yield from ((failure, number) for failure in own)
    truth.runs += runs


def _without(spans: list[tuple[int, int]], holes: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    for from_ms, to_ms in holes:
        parts = (part for on, off in spans for part in ((on, min(off, from_ms)), (max(on, to_ms), off)))
        spans = [(on, off) for on, off in parts if on < off]
    return spans


def _counted_once(runs: Iterable[TrueRun]) -> list[TrueRun]:
    """A jump of the hub's clock can put a new card's hours on top of the old one's."""
    kept: list[TrueRun] = []
    for run in sorted(runs, key=lambda run: (run.start_ms, run.end_ms, run.cycle)):
        start_ms = max(run.start_ms, kept[-1].end_ms) if kept else run.start_ms
        if start_ms < run.end_ms:
            kept.append(run._replace(start_ms=start_ms))
    return kept

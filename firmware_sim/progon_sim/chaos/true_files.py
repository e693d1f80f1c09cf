"""The campaign as the stands recorded it: its runs and failures, and its three files."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from progon_sim.chaos.recorded import Recorded, Stint
from progon_sim.chaos.script import Script, true_class
from progon_sim.truth import TrueFailure, TrueRun, Truth


def truth_of(journals: Iterable[tuple[Recorded, bool]]) -> tuple[Truth, list[str]]:
    """Each journal comes with whether its card was destroyed. Returns the failures' ids too."""
    truth, ids = Truth(), []
    of_unit: dict[str, list[tuple[int, Stint, bool]]] = defaultdict(list)
    for journal, is_destroyed in journals:
        for boot in journal.boots:
            if boot.offset_ms is not None:
                for stint in boot.stints:
                    # What the card never sent may have held a failure, so its open cycle earns nothing.
                    of_unit[stint.unit].append((boot.offset_ms, stint, is_destroyed and stint.is_open))
        truth.presses.update({(unit, ""): count for unit, count in journal.presses.items()})
    for unit, stints in of_unit.items():
        stints.sort(key=lambda item: (item[0] + item[1].start_ms, item[1].seq))
        runs = _counted_once(
            TrueRun(unit, cycle, start_ms + offset_ms, end_ms + offset_ms)
            for cycle, (offset_ms, stint, is_dropped) in enumerate(stints, 1)
            for start_ms, end_ms in stint.stretches
            if not is_dropped
        )
        for cycle, (offset_ms, stint, is_dropped) in enumerate(stints, 1):
            first_ms = min((run.start_ms for run in runs if run.cycle == cycle), default=None)
            times = [fault.at_ms + offset_ms for fault in stint.faults]
            if (first_ms is None and not is_dropped) or any(first_ms is None or at_ms < first_ms for at_ms in times):
                runs.append(TrueRun(unit, cycle, stint.start_ms + offset_ms, stint.start_ms + offset_ms))
            for fault, at_ms in zip(stint.faults, times, strict=True):
                truth.failures.append(TrueFailure(unit, cycle, at_ms, true_class(fault.id, fault.symptom)))
                ids.append(fault.id)
        truth.runs += runs
    return truth, ids


def files_of(script: Script, truth: Truth, ids: list[str]) -> dict[str, str]:
    runs = [f"{unit},{cycle},{_iso(start)},{_iso(end)}\n" for unit, cycle, start, end in sorted(truth.runs)]
    failures = [
        f"{name},{failure.unit},{failure.cycle},{_iso(failure.time_ms)},{failure.kind},,,,\n"
        for name, failure in sorted(zip(ids, truth.failures, strict=True), key=lambda item: (item[1].time_ms, item[0]))
    ]
    return {
        "campaign.toml": f'format = 1\nname = "{script.name}"\nplan = "1.1"\nmtbf_hours = {script.mtbf_hours}\n'
        f'run_hours = 750\nstrike_cycles = "{script.strike_cycles}"\nacceleration = 1\n',
        "runs.csv": "".join(["unit,cycle,start,end\n", *runs]),
        "failures.csv": "".join(["id,unit,cycle,time,class,primary,group,fix_document,fix_test\n", *failures]),
    }


def _counted_once(runs: Iterable[TrueRun]) -> list[TrueRun]:
    """A jump of the hub's clock can put a new card's hours on top of the old one's."""
    kept: list[TrueRun] = []
    for run in sorted(runs, key=lambda run: (run.start_ms, run.end_ms, run.cycle)):
        start_ms = max(run.start_ms, kept[-1].end_ms) if kept else run.start_ms
        if start_ms < run.end_ms:
            kept.append(run._replace(start_ms=start_ms))
    return kept


def _iso(time_ms: int) -> str:
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=time_ms)
    return moment.isoformat(timespec="milliseconds" if time_ms % 1000 else "seconds")

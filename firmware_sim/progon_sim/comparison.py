"""Where the hub's account differs from the truth."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from progon_sim.engineer import to_ms
from progon_sim.lab import Lab
from progon_sim.oracle import counts, true_verdict
from progon_sim.truth import TrueRun


def differences(lab: Lab, export: Mapping[str, str], verdict: Mapping[str, Any]) -> Iterator[str]:
    truth = lab.truth
    runs = [TrueRun(r["unit"], int(r["cycle"]), to_ms(r["start"]), to_ms(r["end"])) for r in _rows(export["runs.csv"])]
    yield from _compare("run", (run for run in runs if run.start_ms < run.end_ms), truth.runs)

    rows = _rows(export["failures.csv"])
    times = {row["id"]: to_ms(row["time"]) for row in rows}
    counted = {failure["id"]: failure["counted"] for failure in verdict["failures"]}
    hub_failures = [
        (
            (r["unit"], int(r["cycle"]), times[r["id"]], r["class"], times.get(r["primary"])),
            (r["group"], r["fix_document"], r["fix_test"], counted[r["id"]]),
        )
        for r in rows
    ]
    true_failures = [
        (
            (f.unit, f.cycle, f.time_ms, f.kind, f.primary and f.primary.time_ms),
            (f.group, f.fix_document, f.fix_test, counts(f, truth.failures)),
        )
        for f in truth.failures
    ]
    yield from _compare("failure", hub_failures, true_failures)

    presses = [((u["unit"], control), n) for u in lab.api.get("units") for control, n in u["actuations"].items() if n]
    yield from _compare("count of presses", presses, truth.presses.items())

    true = true_verdict(truth, *lab.scenario.lines, lab.scenario.strike_cycles)
    said = (verdict["verdict"], verdict["total_hours"], verdict["counted_failures"])
    yield from _compare("verdict", [said], [(true.verdict, float(true.total_hours), true.counted_failures)])
    decided_ms = to_ms(verdict["decided_at"]) if verdict["decided_at"] else 0
    if true.decided_ms is not None and abs(decided_ms - true.decided_ms) > 1:
        yield f"the hub decided at {decided_ms} ms, and the truth at {float(true.decided_ms)} ms"


def _rows(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(text)))


def _compare(what: str, hub: Iterable[object], true: Iterable[object]) -> Iterator[str]:
    at_hub, in_truth = Counter(hub), Counter(true)
    yield from (f"the hub lacks the {what} {item}" for item in in_truth - at_hub)
    yield from (f"the hub has an extra {what} {item}" for item in at_hub - in_truth)

"""The process that benchmarks/agent.py measures: the agent's real loop, journal and links on a simulated bench.

Usage: python agent_stand.py CONFIG simulated|real SPAN_MS. It prints its measurements as JSON.
"""

import json
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path

from progon_agent.linux import cli
from progon_agent.linux.clock import MonotonicClock
from progon_agent.linux.config import load_config
from progon_agent.linux.run import open_loop
from progon_sim.bench import Bench
from progon_sim.truth import Truth
from progon_sim.unit import Production, Unit

SAMPLES = 10
ANSWER_PATIENCE_MS = 10_000


class BenchPins(Bench):
    def filenos(self) -> list[int]:
        return []

    def take_overflows(self) -> list[str]:
        return []

    def close(self) -> None:
        for line in self.outputs():
            self.write(line, False)

    def has_edges(self) -> bool:
        return bool(self._edges)


class BenchClock:
    """Simulated, it jumps over every wait but that for the hub's answer."""

    def __init__(self, bench: BenchPins, is_real: bool) -> None:
        self._bench, self._is_real, self._real = bench, is_real, MonotonicClock()
        self._origin_ms = self._real.now_ms()
        self.awaits_answer: Callable[[], bool] = lambda: False

    def now_ms(self) -> int:
        return self._bench.now_ms

    def wait(self, filenos: Sequence[int], until_ms: int) -> list[int]:
        bench, real = self._bench, self._real
        until_ms = bench.now_ms if bench.has_edges() else max(bench.now_ms, min(until_ms, bench.next_change_ms))
        if self._is_real:
            ready = real.wait(filenos, self._origin_ms + until_ms)
            bench.advance(min(real.now_ms() - self._origin_ms, bench.next_change_ms))
            return ready
        patience_ms = ANSWER_PATIENCE_MS if until_ms > bench.now_ms and self.awaits_answer() else 0
        if not (ready := real.wait(filenos, real.now_ms() + patience_ms)):
            bench.advance(until_ms)
        return ready


def memory_mib(key: str) -> float:
    rows = dict(row.split(":", 1) for row in Path("/proc/self/status").read_text().splitlines())
    return int(rows[key].split()[0]) / 1024


def main(config_path: str, mode: str, span_ms: str) -> None:
    # What the command itself loads, gpiod among it, counts too.
    with redirect_stdout(None):
        cli.main(["check", "--no-walk", "--config", config_path])
    config, truth = load_config(Path(config_path)), Truth()
    units = [Unit(f"u{channel}", 1, 1e12, Production()) for channel in config.channels]
    bench = BenchPins(units, ["volume"], truth, 0)
    clock, resident_mib, true_ms = BenchClock(bench, mode == "real"), [], 0
    with open_loop(config, lambda _: bench, clock) as (loop, _):
        clock.awaits_answer = lambda: loop.agent.uplink.is_waiting
        began_s, began_cpu_s = time.monotonic(), time.process_time()
        for sample in range(1, SAMPLES + 1):
            while clock.now_ms() < int(span_ms) * sample // SAMPLES:
                loop.turn()
                # The simulator's own record must not grow the process.
                while truth.runs:
                    run = truth.runs.pop()
                    true_ms += run.end_ms - run.start_ms
            resident_mib.append(memory_mib("VmRSS"))
        cpu_share = (time.process_time() - began_cpu_s) / (time.monotonic() - began_s)
        loop.stop()
        loop.run()
        measured = {
            "resident_mib": resident_mib,
            "peak_mib": memory_mib("VmHWM"),
            "private_mib": memory_mib("RssAnon"),
            "cpu_share": cpu_share,
            "events": loop.agent.journal.next_seq,
            "true_ms": true_ms + sum(run.end_ms - run.start_ms for run in truth.runs),
        }
    print(json.dumps(measured))


if __name__ == "__main__":
    main(*sys.argv[1:])

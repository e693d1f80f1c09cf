"""Polls instruments in threads of their own, so that a slow one never holds up the stand."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TYPE_CHECKING

from progon_agent.instruments.model import Instrument, ModbusRtu
from progon_agent.instruments.probe import Probe, Trouble, Value
from progon_agent.instruments.values import micro_text

if TYPE_CHECKING:
    from progon_agent.core.agent import Agent

NOTICE = "instrument-error"
# Two rounds of the most instruments and quantities that the settings allow.
MAX_WAITING = 2048
CLOSE_WAIT_S = 1.0


class Poller:
    """`now_ms` and `wake` are called from the polling threads; `wake` never after `close`."""

    def __init__(self, instruments: Sequence[Instrument], now_ms: Callable[[], int], wake: Callable[[], None]) -> None:
        self._wake = wake
        self._results: queue.Queue[Value | Trouble] = queue.Queue(MAX_WAITING)
        self._overflowed, self._closed, self._waking = threading.Event(), threading.Event(), threading.Lock()
        buses: dict[str, list[Probe]] = {}
        for instrument in instruments:
            bus = instrument.link.device if isinstance(instrument.link, ModbusRtu) else instrument.name
            buses.setdefault(bus, []).append(Probe(instrument, now_ms))
        self._threads = [
            threading.Thread(target=self._poll, args=(probes,), name=f"instrument {bus}", daemon=True)
            for bus, probes in buses.items()
        ]
        for thread in self._threads:
            thread.start()

    def drain(self, agent: "Agent") -> None:
        """Call it from the loop's thread, before a tick. It never blocks."""
        for _ in range(self._results.qsize()):
            result = self._results.get_nowait()
            if isinstance(result, Value):
                agent.measure(result.quantity.name, result.quantity.channel, result.micro, result.began_ms)
            else:
                agent.notice(NOTICE, f"{result.what}: {result.error.cause}")
        if self._overflowed.is_set():
            self._overflowed.clear()
            agent.notice(NOTICE, "values came faster than the stand took them, and some were dropped")

    def close(self) -> None:
        """A thread that still waits for its instrument is left to end by itself."""
        with self._waking:
            self._closed.set()
        deadline_s = time.monotonic() + CLOSE_WAIT_S
        for thread in self._threads:
            thread.join(max(0, deadline_s - time.monotonic()))

    def _poll(self, probes: list[Probe]) -> None:
        due_s = dict.fromkeys(probes, time.monotonic())
        while True:
            probe = min(due_s, key=due_s.__getitem__)
            if self._closed.wait(max(0, due_s[probe] - time.monotonic())):
                break
            due_s[probe] = time.monotonic() + probe.instrument.interval_ms / 1000
            for result in probe.round():
                if not self._hand_over(result):
                    break
        for probe in probes:
            probe.close()

    def _hand_over(self, result: Value | Trouble) -> bool:
        try:
            self._results.put_nowait(result)
        except queue.Full:
            self._overflowed.set()
        with self._waking:
            if not self._closed.is_set():
                self._wake()
            return not self._closed.is_set()


def read_once(instruments: Sequence[Instrument]) -> list[tuple[str, str, bool]]:
    """(what, its value or the error in full, whether it is a value) for each quantity."""
    results: list[Value | Trouble] = []
    for instrument in instruments:
        with closing(Probe(instrument, lambda: 0)) as probe:
            results += probe.round()
    return [
        (result.what, micro_text(result.micro), True)
        if isinstance(result, Value)
        else (result.what, str(result.error), False)
        for result in results
    ]

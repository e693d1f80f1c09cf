"""A stand's pins and units for one boot, on the stand's own clock. It notes when each unit really runs."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence

from progon_sim.bench import DEBOUNCE_MS, NEVER, WARM_UP_MS
from progon_sim.chaos.script import CONTROL, Outage


class Rack:
    def __init__(self, channels: int, outages: Sequence[Outage], now_ms: int, note: Callable[..., None]) -> None:
        self.now_ms, self._channels, self._outages, self._note = now_ms, range(1, channels + 1), outages, note
        self._turns_ms = sorted({at_ms for outage in outages for at_ms in (outage.start_ms, outage.end_ms)})
        self._warm_at_ms: dict[int, int] = {}
        self._high: set[str] = set()
        self._edges: list[tuple[str, bool, int]] = []
        self.next_change_ms = NEVER

    def outputs(self) -> Iterable[str]:
        own = (f"{n}.{name}" for n in self._channels for name in ("power", f"{CONTROL}.press"))
        return ["supply.nominal", "supply.minimum", "supply.maximum", *own]

    def inputs(self) -> dict[str, int]:
        return {f"{n}.{name}": DEBOUNCE_MS for n in self._channels for name in ("state", "fuse", f"{CONTROL}.feedback")}

    def read(self, line: str) -> bool:
        return line in self._high

    def edges(self) -> Iterable[tuple[str, bool, int]]:
        edges, self._edges = self._edges, []
        return edges

    def write(self, line: str, active: bool) -> None:
        number, _, name = line.partition(".")
        if name == "power":
            if active:
                self._warm_at_ms.setdefault(int(number), self.now_ms + WARM_UP_MS)
            else:
                self._warm_at_ms.pop(int(number), None)
            self._settle()
        elif name.endswith(".press"):
            self._set(line.replace(".press", ".feedback"), active and f"{number}.state" in self._high)

    def advance(self, now_ms: int) -> None:
        """To a time no later than `next_change_ms`."""
        self.now_ms = now_ms
        if now_ms == self.next_change_ms:
            self._settle()

    def _settle(self) -> None:
        now_ms = self.now_ms
        present = {outage.channel: outage for outage in self._outages if outage.start_ms <= now_ms < outage.end_ms}
        for channel in self._channels:
            runs = self._warm_at_ms.get(channel, NEVER) <= now_ms and channel not in present
            if self._set(f"{channel}.state", runs):
                self._note("runs", channel, runs, now_ms)
            self._set(
                f"{channel}.fuse", channel in self._warm_at_ms and channel in present and present[channel].blows_fuse
            )
        coming = self._turns_ms[bisect_right(self._turns_ms, now_ms) :][:1]
        self.next_change_ms = min([NEVER, *coming, *(at_ms for at_ms in self._warm_at_ms.values() if at_ms > now_ms)])

    def _set(self, line: str, level: bool) -> bool:
        if changes := level != (line in self._high):
            self._high ^= {line}
            self._edges.append((line, level, self.now_ms))
        return changes

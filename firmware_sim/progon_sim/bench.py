"""A stand's wiring with units plugged in. It offers the agent pins, and writes down the truth."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from progon_sim.truth import TrueRun, Truth
from progon_sim.unit import Unit

WARM_UP_MS = GLITCH_MS = 2000
DEBOUNCE_MS = 20
NEVER = 1 << 62


@dataclass
class _Socket:
    channel: int
    unit: Unit
    powered: bool = False
    running_since_ms: int | None = None
    aged_to_ms: int = 0
    change_ms: int = NEVER
    stand_cycle: int = 0


class Bench:
    """Its times are the true ones. The agent sees them less `clock_origin_ms`."""

    def __init__(self, units: Sequence[Unit], controls: Sequence[str], truth: Truth, now_ms: int) -> None:
        self.now_ms = self.clock_origin_ms = now_ms
        self._truth = truth
        self._sockets = [_Socket(channel, unit) for channel, unit in enumerate(units, 1)]
        self._power = {f"{socket.channel}.power": socket for socket in self._sockets}
        self._buttons = {
            f"{socket.channel}.{control}.press": (socket, control, f"{socket.channel}.{control}.feedback")
            for socket in self._sockets
            for control in controls
        }
        sensors = [f"{socket.channel}.{name}" for socket in self._sockets for name in ("state", "fuse")]
        self._inputs = dict.fromkeys([*sensors, *(line for _, _, line in self._buttons.values())], DEBOUNCE_MS)
        self._high_since_ms: dict[str, int] = {}
        self._edges: list[tuple[str, bool, int]] = []
        self._cycle = 0
        self.next_change_ms = NEVER

    def outputs(self) -> Iterable[str]:
        return ["supply.nominal", "supply.minimum", "supply.maximum", *self._power, *self._buttons]

    def inputs(self) -> dict[str, int]:
        return self._inputs

    def read(self, line: str) -> bool:
        return line in self._high_since_ms

    def edges(self) -> Iterable[tuple[str, bool, int]]:
        edges, self._edges = self._edges, []
        return edges

    def write(self, line: str, active: bool) -> None:
        if line in self._buttons:
            self._press(*self._buttons[line], active)
        elif line in self._power:
            self._switch(self._power[line], active)
        elif line == "supply.nominal" and active:
            self._cycle += 1

    def advance(self, now_ms: int) -> None:
        """To a time no later than `next_change_ms`."""
        self.now_ms = now_ms
        if now_ms < self.next_change_ms:
            return
        for socket in self._sockets:
            if socket.change_ms == now_ms:
                self._change(socket)
        self.next_change_ms = min(socket.change_ms for socket in self._sockets)

    def _change(self, socket: _Socket) -> None:
        unit = socket.unit
        if socket.running_since_ms is None:
            socket.running_since_ms = self.now_ms
            self._set(f"{socket.channel}.state", True)
        else:
            failures = unit.suffer(self.now_ms)
            self._truth.failures += failures
            if failures and failures[0].kind != "damage":
                self._stop(socket)
                self._set(f"{socket.channel}.fuse", unit.fuse_blown)
                socket.change_ms = NEVER if unit.broken else self.now_ms + GLITCH_MS
                return
        # Mishaps fall on half seconds, clear of the switchings, where debouncing would blur their times.
        socket.aged_to_ms = self.now_ms
        socket.change_ms = (self.now_ms + max(unit.ms_to_mishap, 1000)) // 1000 * 1000 + 500

    def _switch(self, socket: _Socket, on: bool) -> None:
        if on == socket.powered:
            return
        socket.powered = on
        if on and socket.stand_cycle != self._cycle:
            socket.stand_cycle = self._cycle
            socket.unit.cycle += 1
        if socket.running_since_ms is not None:
            socket.unit.ms_to_mishap -= self.now_ms - socket.aged_to_ms
            self._stop(socket)
        self._set(f"{socket.channel}.fuse", on and socket.unit.fuse_blown)
        socket.change_ms = self.now_ms + WARM_UP_MS if on and not socket.unit.broken else NEVER
        self.next_change_ms = min(self.next_change_ms, socket.change_ms)

    def _stop(self, socket: _Socket) -> None:
        if socket.running_since_ms is not None and socket.running_since_ms < self.now_ms:
            self._truth.runs.append(
                TrueRun(socket.unit.serial, socket.unit.cycle, socket.running_since_ms, self.now_ms)
            )
        socket.running_since_ms = None
        self._set(f"{socket.channel}.state", False)

    def _press(self, socket: _Socket, control: str, feedback: str, down: bool) -> None:
        if not down and self.now_ms - self._high_since_ms.get(feedback, self.now_ms) >= DEBOUNCE_MS:
            self._truth.presses[socket.unit.serial, control] += 1
        self._set(feedback, down and socket.powered and not socket.unit.broken)

    def _set(self, line: str, level: bool) -> None:
        if level != (line in self._high_since_ms):
            if level:
                self._high_since_ms[line] = self.now_ms
            else:
                del self._high_since_ms[line]
            self._edges.append((line, level, self.now_ms - self.clock_origin_ms))

"""A stand's pins and units for one boot, on the stand's own clock. It notes what each unit really does."""

import random
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from progon_sim.bench import DEBOUNCE_MS, GLITCH_MS, NEVER, WARM_UP_MS
from progon_sim.chaos.script import CONTROL, MINUTE_MS, SUPPLY_LOSSES, Trouble

TRIP_MS = 1000
LONGEST_BREAK_MS = 30 * MINUTE_MS
# The mishaps that wait for a running unit, and what each does to it.
_OF_A_RUNNING_UNIT = {"breaker": "dead", "late-report": "unseen", "stuck-sensor-dead": "dead", "stuck-sensor-live": ""}
_CLASSES = ["independent"] * 6 + ["misuse"]


class Wear(NamedTuple):
    """What outlasts a boot, until a person mends it."""

    # (channel, how): "dead", "burn-out", "fuse", or "unseen" for a unit that has failed and still draws current.
    broken: Sequence[tuple[int, str]]
    stuck_sensors: Sequence[int]


class Rack:
    def __init__(
        self,
        channels: int,
        supply_input: str,
        troubles: Sequence[Trouble],
        wear: Wear,
        now_ms: int,
        draw: random.Random,
        note: Callable[..., None],
    ) -> None:
        self.now_ms, self._draw, self._note = now_ms, draw, note
        self._channels, self._supply_input = range(1, channels + 1), supply_input
        self._troubles = sorted(troubles, reverse=True)
        self._broken, self._stuck = dict(wear.broken), set(wear.stuck_sensors)
        self._burns_out: set[int] = set()
        self._mishaps: dict[str, int] = {}
        self._warm_at_ms: dict[int, int] = {}
        self._glitch_until_ms = dict.fromkeys(self._channels, 0)
        self._blind_until_ms = dict.fromkeys(self._channels, 0)
        self._rests_until_ms: dict[int, int] = {}
        self._supply_back_ms = 0
        self._states = dict.fromkeys(self._channels, "off")
        self._sensed: set[int] = set()
        self._high: set[str] = set()
        self._edges: list[tuple[str, bool, int]] = []
        # When the stand's breaker cuts its power.
        self.trips_ms = self.next_change_ms = NEVER
        self._settle()
        self._edges = []

    def outputs(self) -> Iterable[str]:
        own = (f"{n}.{name}" for n in self._channels for name in ("power", f"{CONTROL}.press"))
        return ["supply.nominal", "supply.minimum", "supply.maximum", *own]

    def inputs(self) -> dict[str, int]:
        own = [f"{n}.{name}" for n in self._channels for name in ("state", "fuse", f"{CONTROL}.feedback")]
        return dict.fromkeys([*own, self._supply_input] if self._supply_input else own, DEBOUNCE_MS)

    def read(self, line: str) -> bool:
        return line in self._high

    def edges(self) -> Iterable[tuple[str, bool, int]]:
        edges, self._edges = self._edges, []
        return edges

    def write(self, line: str, active: bool) -> None:
        number, _, name = line.partition(".")
        if name == "power":
            if active:
                self._switch_on(int(number))
            else:
                self._warm_at_ms.pop(int(number), None)
            self._settle()
        elif name.endswith(".press"):
            self._set(line.replace(".press", ".feedback"), active and int(number) in self._sensed)
        elif line == "supply.nominal" and active:
            self._note("cycle", self.now_ms)

    def advance(self, now_ms: int) -> None:
        """To a time no later than `next_change_ms`."""
        self.now_ms = now_ms
        if now_ms < self.next_change_ms:
            return
        while self._troubles and self._troubles[-1].at_ms <= now_ms:
            self._suffer(self._troubles.pop())
        for mishap in [mishap for mishap, at_ms in self._mishaps.items() if at_ms <= now_ms]:
            self._strike(mishap)
        self._settle()

    def expect(self, mishaps: Iterable[str], until_ms: int) -> None:
        """Each comes before then, or as soon afterwards as a unit runs."""
        known = (*_OF_A_RUNNING_UNIT, *SUPPLY_LOSSES, "short-step")
        span_ms = max(1, (until_ms - self.now_ms) // 2)
        self._mishaps = {name: self.now_ms + self._draw.randint(1, span_ms) for name in mishaps if name in known}
        self._settle()

    def repair(self, channel: int) -> None:
        self._broken.pop(channel, None)
        self._settle()

    def mend_sensor(self, channel: int) -> None:
        self._stuck.discard(channel)
        self._settle()

    def _switch_on(self, channel: int) -> None:
        self._warm_at_ms.setdefault(channel, self.now_ms + WARM_UP_MS)
        if channel in self._burns_out and channel not in self._broken and self.now_ms >= self._supply_back_ms:
            self._burns_out.remove(channel)
            self._fail(channel, "burn-out")

    def _suffer(self, trouble: Trouble) -> None:
        _, channel, how = trouble
        if how == "burn-out":
            is_in_use = self._states[channel] == "runs" or self.now_ms < self._rests_until_ms.get(channel, 0)
            self._burns_out |= {channel} if is_in_use and channel not in self._broken else set()
        elif self._states[channel] != "runs":
            return
        elif how == "sensor-drops":
            self._blind_until_ms[channel] = self.now_ms + 3 * GLITCH_MS + self._draw.randrange(GLITCH_MS)
        # Behind a stuck sensor, nobody could ever learn of a glitch.
        elif how != "glitch" or channel not in self._stuck:
            self._fail(channel, how)

    def _strike(self, mishap: str) -> None:
        running = [n for n, state in self._states.items() if state == "runs" and n not in self._stuck]
        if mishap in SUPPLY_LOSSES:
            # Behind a stuck sensor, nobody could learn how long it lasted.
            if self._stuck and not self._supply_input:
                del self._mishaps[mishap]
                return
            self._supply_back_ms = self.now_ms + self._draw.randrange(MINUTE_MS, 30 * MINUTE_MS)
            self._note("supply-lost", self._supply_back_ms, self.now_ms)
        elif not running:
            self._mishaps[mishap] = NEVER
            return
        elif mishap == "short-step":
            self._burns_out.add(self._draw.choice(running))
        else:
            channel = self._draw.choice(running)
            if mishap.startswith("stuck-sensor"):
                self._stuck.add(channel)
                self._note("stuck", channel, self.now_ms)
            if how := _OF_A_RUNNING_UNIT[mishap]:
                self._fail(channel, how)
            if mishap == "breaker":
                self.trips_ms = self.now_ms + TRIP_MS
        del self._mishaps[mishap]
        self._note("fault", mishap)

    def _fail(self, channel: int, how: str) -> None:
        if how == "glitch":
            self._glitch_until_ms[channel] = self.now_ms + GLITCH_MS
        else:
            self._broken[channel] = how
        self._states[channel] = "failing"
        kind = how if how in ("glitch", "fuse") else self._draw.choice(_CLASSES)
        self._note("failed", channel, how, kind, self.now_ms)

    def _settle(self) -> None:
        now_ms, has_supply = self.now_ms, self.now_ms >= self._supply_back_ms
        coming = [self._supply_back_ms, self.trips_ms, *(trouble.at_ms for trouble in self._troubles[-1:])]
        if self._supply_input:
            self._set(self._supply_input, has_supply == (self._supply_input == "supply_present"))
        for channel in self._channels:
            how, is_powered = self._broken.get(channel), has_supply and channel in self._warm_at_ms
            warm_ms = max(self._warm_at_ms.get(channel, NEVER), self._supply_back_ms + WARM_UP_MS)
            draws = now_ms >= max(warm_ms, self._glitch_until_ms[channel]) and how in (None, "unseen")
            is_sensed = channel in self._stuck or (draws and now_ms >= self._blind_until_ms[channel])
            state = "off" if not is_powered else "seems" if is_sensed else "dead" if how and how != "unseen" else "off"
            self._enter(channel, "runs" if draws and not how else state)
            self._set(f"{channel}.state", is_sensed)
            if (is_sensed and channel in self._warm_at_ms) != (channel in self._sensed):
                self._sensed ^= {channel}
                self._note("sensed", channel, channel in self._sensed, now_ms)
            self._set(f"{channel}.fuse", is_powered and how == "fuse")
            coming += warm_ms, self._glitch_until_ms[channel], self._blind_until_ms[channel]
        self.next_change_ms = min([NEVER, *self._mishaps.values(), *(at_ms for at_ms in coming if at_ms > now_ms)])

    def _enter(self, channel: int, state: str) -> None:
        if state == self._states[channel]:
            return
        if self._states[channel] == "runs":
            self._rests_until_ms[channel] = self.now_ms + LONGEST_BREAK_MS
        self._states[channel] = state
        self._note("state", channel, state, self.now_ms)
        for mishap, at_ms in self._mishaps.items():
            if state == "runs" and at_ms == NEVER:
                self._mishaps[mishap] = self.now_ms + self._draw.randrange(1000, 15_000)

    def _set(self, line: str, level: bool) -> None:
        if level != (line in self._high):
            self._high ^= {line}
            self._edges.append((line, level, self.now_ms))

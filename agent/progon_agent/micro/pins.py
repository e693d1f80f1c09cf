"""The stand's lines on machine.Pin."""

from array import array
from time import ticks_ms  # type: ignore[attr-defined]

from machine import Pin  # type: ignore[import-not-found]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from progon_agent.micro.clock import Clock
    from progon_agent.ports import Edge, Message

HEARTBEAT = "heartbeat"
RING_SLOTS = 128


class PinError(Exception):
    pass


class BoardPins:
    """Handlers write only the ring's head and the loop only its tail, so neither needs a lock."""

    def __init__(self, lines: "list[Message]", clock: "Clock") -> None:
        self._clock = clock
        self._outputs: dict[str, tuple[Pin, bool]] = {}
        self._inputs: list[tuple[str, Pin]] = []
        self._indexes: dict[Pin, int] = {}
        self._handler = self._on_edge
        self._debounce_ms: dict[str, int] = {}
        self._inverted, self._seen, self._reported, self._lost = (bytearray(len(lines)) for _ in range(4))
        self._ring_codes, self._ring_ticks = bytearray(RING_SLOTS), array("i", range(RING_SLOTS))
        self._head = self._tail = 0
        refused = []
        # Outputs first, and all that can be had: one bad pin must not leave the other relays floating.
        for line in [line for line in lines if line["is_output"]] + [line for line in lines if not line["is_output"]]:
            try:
                self._claim(line)
            except (ValueError, OSError) as error:
                refused.append(f"line {line['name']}: this board refuses pin {line['pin']} ({error})")
        if refused:
            raise PinError("\n".join(refused))

    def outputs(self) -> "Iterable[str]":
        return [line for line in self._outputs if line != HEARTBEAT]

    def inputs(self) -> "dict[str, int]":
        return self._debounce_ms

    def write(self, line: str, active: bool) -> None:
        pin, active_low = self._outputs[line]
        pin.value(active != active_low)

    def read(self, line: str) -> bool:
        """As of the last edge given out, so that the two never disagree."""
        index = [name for name, _ in self._inputs].index(line)
        return self._reported[index] != self._inverted[index]

    def has_edges(self) -> bool:
        for index in range(len(self._inputs)):
            if self._inputs[index][1].value() != self._reported[index]:
                return True
        return self._head != self._tail

    def edges(self) -> "Iterator[Edge]":
        head = self._head
        while self._tail != head:
            code, ticks = self._ring_codes[self._tail], self._ring_ticks[self._tail]
            self._tail = (self._tail + 1) % RING_SLOTS
            if code & 1 != self._reported[code >> 1]:
                yield self._report(code >> 1, code & 1, ticks)
        # A full ring loses edges, and so does a full queue of soft interrupts. The final level is never lost.
        for index in range(len(self._inputs)):
            level = self._inputs[index][1].value()
            if level != self._reported[index] and self._head == self._tail:
                self._seen[index] = level
                yield self._report(index, level, ticks_ms())

    def take_overflows(self) -> "list[str]":
        names = []
        for index in range(len(self._inputs)):
            if self._lost[index]:
                self._lost[index] = 0
                names.append(self._inputs[index][0])
        return names

    def beat(self, level: bool) -> None:
        if HEARTBEAT in self._outputs:
            self.write(HEARTBEAT, level)

    def all_off(self) -> None:
        """Works with the heap exhausted."""
        for line in self._outputs:
            self.write(line, False)

    def _claim(self, line: "Message") -> None:
        name, active_low = line["name"], line["active_low"]
        if line["is_output"]:
            # With the level in the same call, the pin never drives the active one.
            self._outputs[name] = (Pin(line["pin"], Pin.OUT, value=int(active_low)), active_low)
            return
        pull = {"pull-up": Pin.PULL_UP, "pull-down": Pin.PULL_DOWN, "none": None}[line["bias"]]
        index, pin = len(self._inputs), Pin(line["pin"], Pin.IN, pull)
        self._inputs.append((name, pin))
        self._debounce_ms[name], self._inverted[index] = line["debounce_ms"], active_low
        self._seen[index] = self._reported[index] = pin.value()
        self._indexes[pin] = index
        try:
            pin.irq(handler=self._handler, trigger=Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)
        except TypeError:
            # The ESP32 port has only soft handlers.
            pin.irq(handler=self._handler, trigger=Pin.IRQ_RISING | Pin.IRQ_FALLING)

    def _on_edge(self, pin: Pin) -> None:
        """Runs in an interrupt, where nothing may be allocated."""
        index = self._indexes[pin]
        level = pin.value()
        if level == self._seen[index]:
            return
        self._seen[index] = level
        following = (self._head + 1) % RING_SLOTS
        if following == self._tail:
            self._lost[index] = 1
        else:
            self._ring_codes[self._head] = index << 1 | level
            self._ring_ticks[self._head] = ticks_ms()
            self._head = following

    def _report(self, index: int, level: int, ticks: int) -> "Edge":
        self._reported[index] = level
        return self._inputs[index][0], level != self._inverted[index], self._clock.at_ms(ticks)

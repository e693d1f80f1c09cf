"""The stand's lines on the kernel's GPIO character devices.

Each line is a request of its own. So each input has its own kernel buffer, and a chattering contact cannot push out
another unit's edges; and the kernel's limits of 64 lines and 10 attributes a request are never met.
"""

import errno
import select
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import gpiod
from gpiod.line import Bias, Clock, Direction, Edge, Value

from progon_agent import ports
from progon_agent.linux.gpio_chips import Chips, GpioError
from progon_agent.linux.wiring import HEARTBEAT, Line

__all__ = ["GpioError", "GpiodPins"]

CONSUMER = "progon-agent"
# The most that the kernel grants. When it is full, the oldest edge is dropped.
BUFFERED_EDGES = 1024
_BIASES = {"pull-up": Bias.PULL_UP, "pull-down": Bias.PULL_DOWN, "none": Bias.DISABLED}
_SEQNO_MODULUS = 1 << 32


class GpiodPins:
    def __init__(self, lines: Sequence[Line]) -> None:
        """Raises GpioError with every problem, one a line, having switched off each output that it could reach."""
        self._lines = {line.name: line for line in lines}
        self._outputs = [line.name for line in lines if line.is_output and line.name != HEARTBEAT]
        self._debounce_ms = {line.name: line.debounce_ms for line in lines if not line.is_output}
        self._requests: dict[str, gpiod.LineRequest] = {}
        self._seqnos = dict.fromkeys(self._debounce_ms, 0)
        self._overflowed: set[str] = set()
        self._waiting = select.epoll()
        chips, problems = Chips(), []
        for line in sorted(lines, key=lambda line: not line.is_output):
            try:
                self._requests[line.name] = _request(chips, line)
            except GpioError as error:
                problems.append(str(error))
        if problems:
            self.close()
            raise GpioError("\n".join(dict.fromkeys(problems)))
        self._inputs_by_fileno = {self._requests[name].fd: name for name in self._debounce_ms}
        for fileno in self._inputs_by_fileno:
            self._waiting.register(fileno, select.EPOLLIN)

    def outputs(self) -> list[str]:
        return self._outputs

    def inputs(self) -> dict[str, int]:
        return self._debounce_ms

    def write(self, line: str, active: bool) -> None:
        with self._using(line) as request:
            request.set_value(self._lines[line].offset, Value.ACTIVE if active else Value.INACTIVE)

    def read(self, line: str) -> bool:
        with self._using(line) as request:
            return request.get_value(self._lines[line].offset) == Value.ACTIVE

    def edges(self) -> list[ports.Edge]:
        ready = sorted(self._inputs_by_fileno[fileno] for fileno, _ in self._waiting.poll(0))
        return sorted((edge for line in ready for edge in self._edges_of(line)), key=lambda edge: edge[2])

    def filenos(self) -> list[int]:
        """Readable while edges wait."""
        return [self._waiting.fileno()]

    def take_overflows(self) -> list[str]:
        """The lines that have lost edges since the last call."""
        overflowed, self._overflowed = self._overflowed, set()
        return sorted(overflowed)

    def close(self) -> None:
        """Switches off first, because a Raspberry Pi keeps driving a released line."""
        problems = []
        for name in self._requests:
            if self._lines[name].is_output:
                try:
                    self.write(name, False)
                except GpioError as error:
                    problems.append(str(error))
        while self._requests:
            self._requests.popitem()[1].release()
        self._waiting.close()
        if problems:
            raise GpioError("\n".join(problems))

    def _edges_of(self, line: str) -> list[ports.Edge]:
        edges: list[ports.Edge] = []
        with self._using(line) as request:
            for event in request.read_edge_events(BUFFERED_EDGES):
                if (event.line_seqno - self._seqnos[line]) % _SEQNO_MODULUS != 1:
                    self._overflowed.add(line)
                self._seqnos[line] = event.line_seqno
                edges.append((line, event.event_type == event.Type.RISING_EDGE, event.timestamp_ns // 1_000_000))
            # A chip can miss the last edge of a burst, and that leaves no gap in the numbers.
            now_ms, level = time.monotonic_ns() // 1_000_000, self.read(line)
            if level != edges[-1][1] and not request.wait_edge_events(0):
                edges.append((line, level, now_ms))
        return edges

    @contextmanager
    def _using(self, line: str) -> Iterator[gpiod.LineRequest]:
        try:
            yield self._requests[line]
        except OSError as error:
            raise GpioError(f"{_place(self._lines[line])} does not answer: {error.strerror}") from error


def _request(chips: Chips, line: Line) -> gpiod.LineRequest:
    found = chips.find(line.chip_label)
    if not 0 <= line.offset < found.line_count:
        raise GpioError(f"{_place(line)} does not exist: the chip has lines 0 to {found.line_count - 1}")
    buffered_edges = None if line.is_output else BUFFERED_EDGES
    try:
        with gpiod.Chip(found.path) as chip:
            info = chip.get_line_info(line.offset)
            if info.used:
                raise GpioError(f"{_place(line)} is in use by {_holder(info.consumer)}")
            return chip.request_lines({line.offset: _settings(line)}, CONSUMER, buffered_edges)
    except OSError as error:
        lacks_interrupt = not line.is_output and error.errno in (errno.ENXIO, errno.ENODEV)
        advice = "; an input needs an interrupt, so wire and declare the expander's INT pin" if lacks_interrupt else ""
        raise GpioError(f"{_place(line)} was refused: {error.strerror}{advice}") from error


def _settings(line: Line) -> gpiod.LineSettings:
    if line.is_output:
        # The pull holds the line inactive on kernels that turn a released output into an input.
        bias = Bias.PULL_UP if line.active_low else Bias.PULL_DOWN
        return gpiod.LineSettings(Direction.OUTPUT, bias=bias, active_low=line.active_low, output_value=Value.INACTIVE)
    # No kernel debounce: it would delay the timestamps, and core/inputs.py debounces by them.
    return gpiod.LineSettings(
        Direction.INPUT, Edge.BOTH, _BIASES[line.bias], active_low=line.active_low, event_clock=Clock.MONOTONIC
    )


def _place(line: Line) -> str:
    return f'{line.name}: line {line.offset} of "{line.chip_label}"'


def _holder(consumer: str | None) -> str:
    if consumer == CONSUMER:
        return f"{CONSUMER}: stop the running agent first, or give the line one job only"
    return f'"{consumer}"' if consumer else "the kernel: free it from its other function (I2C, SPI, UART)"

"""The far side of a GPIO chip: the kernel's gpio-sim drives the inputs, and its tracepoints show the outputs."""

import itertools
import re
import time
from pathlib import Path

TRACING = Path("/sys/kernel/tracing")
_numbers = itertools.count()


def now_ms():
    return time.monotonic_ns() // 1_000_000


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def start_trace():
    (TRACING / "trace_clock").write_text("mono")
    (TRACING / "events/gpio/gpio_value/filter").write_text("get == 0")
    (TRACING / "events/gpio/gpio_value/enable").write_text("1")
    (TRACING / "trace").write_text("")


class SimChip:
    def __init__(self, label, line_count):
        self._config = Path(f"/sys/kernel/config/gpio-sim/chip{next(_numbers)}")
        bank = self._config / "bank"
        bank.mkdir(parents=True)
        (bank / "label").write_text(label)
        (bank / "num_lines").write_text(str(line_count))
        (self._config / "live").write_text("1")
        self.device = (self._config / "dev_name").read_text().strip()
        name = (bank / "chip_name").read_text().strip()
        self.path = Path("/dev", name)
        self._lines = Path("/sys/devices/platform", self.device, name)
        self._base = int(re.search(rf"{name}: GPIOs (\d+)-", Path("/sys/kernel/debug/gpio").read_text())[1])
        self._line_count = line_count

    def set(self, offset, *levels):
        """Several levels follow each other as fast as a contact bounces."""
        with (self._lines / f"sim_gpio{offset}/pull").open("wb", buffering=0) as pull:
            for level in levels:
                pull.write(b"pull-up" if level else b"pull-down")

    def level(self, offset):
        return int((self._lines / f"sim_gpio{offset}/value").read_text())

    def writes(self):
        """Every (seconds, offset, electrical level) that the kernel has driven on this chip."""
        found = re.findall(r"([\d.]+): gpio_value: (\d+) set (\d)", (TRACING / "trace").read_text())
        writes = [(float(seconds), int(number) - self._base, int(level)) for seconds, number, level in found]
        return [write for write in writes if 0 <= write[1] < self._line_count]

    def driven(self, offset):
        """The levels driven on a line, without repeats. A Raspberry Pi keeps the last one when the line is released."""
        return [level for level, _ in itertools.groupby(level for _, at, level in self.writes() if at == offset)]

    def unplug(self):
        if self._config.exists():
            (self._config / "live").write_text("0")
            (self._config / "bank").rmdir()
            self._config.rmdir()

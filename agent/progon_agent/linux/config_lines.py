"""The part of the stand's file that says what is wired to which line."""

from typing import Any

from progon_agent.core import lines
from progon_agent.core.timing import Timing
from progon_agent.linux.config_table import Table
from progon_agent.linux.wiring import HEARTBEAT, Line

MAX_CHANNEL, MAX_CONTROLS, MAX_OFFSET, MAX_DEBOUNCE_MS = 64, 16, 1023, 5000
_BIASES = ("pull-up", "pull-down", "none")
_OUTPUT_KEYS = ("chip", "active_low")
_INPUT_KEYS = (*_OUTPUT_KEYS, "debounce_ms", "bias")


def read_lines(file: Table, timing: Timing) -> list[Line]:
    reader = _LineReader(file.table("gpio"), timing)
    reader.add(file, "heartbeat", HEARTBEAT, is_output=True)
    for name in lines.SUPPLY_INPUTS:
        reader.add(file, name, name, is_output=False)
    supply = file.table("supply")
    levels = {line.removeprefix("supply."): line for line in lines.SUPPLY.values()}
    supply.allow(levels)
    if supply.values:
        supply.require("nominal")
    for key, line in levels.items():
        reader.add(supply, key, line, is_output=True)
    outputs = file.table("outputs")
    for name in outputs.names():
        reader.add(outputs, name, lines.output(name), is_output=True)
    channels = file.table("channel")
    if file.values.get("channel", {}) == {}:
        file.complain("channel", "a stand needs at least one, such as [channel.1]")
    for key in channels.values:
        if key in map(str, range(1, MAX_CHANNEL + 1)):
            _read_channel(reader, channels.table(key), int(key))
        else:
            channels.complain(key, f"a channel's number is from 1 to {MAX_CHANNEL}")
    return reader.lines


def _read_channel(reader: "_LineReader", channel: Table, number: int) -> None:
    channel.allow(("power", "state", "fuse", "controls"))
    channel.require("power", "state")
    reader.add(channel, "power", lines.power(number), is_output=True)
    reader.add(channel, "state", lines.state(number), is_output=False)
    reader.add(channel, "fuse", lines.fuse(number), is_output=False)
    controls = channel.table("controls")
    if len(controls.values) > MAX_CONTROLS:
        channel.complain("controls", f"a channel has at most {MAX_CONTROLS}")
    for name in controls.names():
        control = controls.table(name)
        control.allow(("press", "feedback"))
        control.require("press", "feedback")
        reader.add(control, "press", lines.press(number, name), is_output=True)
        reader.add(control, "feedback", lines.feedback(number, name), is_output=False)


class _LineReader:
    def __init__(self, gpio: Table, timing: Timing) -> None:
        self.lines: list[Line] = []
        self._gpio, self._timing = gpio, timing
        self._users: dict[tuple[str, int], str] = {}
        gpio.allow(("chip", "outputs", "inputs"))
        chip = _options(gpio, ("chip",))
        self._defaults = {}
        for is_output, key, keys in ((True, "outputs", _OUTPUT_KEYS), (False, "inputs", _INPUT_KEYS)):
            table = gpio.table(key)
            table.allow(keys)
            self._defaults[is_output] = chip | _options(table, keys)

    def add(self, parent: Table, key: str, name: str, is_output: bool) -> None:
        if key not in parent.values:
            return
        options = dict(self._defaults[is_output])
        if isinstance(parent.values[key], dict):
            table, keys = parent.table(key), _OUTPUT_KEYS if is_output else _INPUT_KEYS
            table.allow(("line", *keys))
            table.require("line")
            offset = table.number("line", 0, MAX_OFFSET)
            options |= _options(table, keys)
        else:
            offset = parent.number(key, 0, MAX_OFFSET)
        # A guess at an output's polarity would switch the mains on.
        for option, default in (("chip", "chip"), ("active_low", f"{'outputs' if is_output else 'inputs'}.active_low")):
            problem = (self._gpio.place_of(default), "it is missing; give it here or on every line")
            if option not in options and problem not in parent.problems:
                parent.problems.append(problem)
        if offset is None:
            return
        chip = options.pop("chip", None) or ""
        user = self._users.setdefault((chip, offset), parent.place_of(key))
        if user != parent.place_of(key):
            parent.complain(key, f"line {offset} is already used by {user}")
        line = Line(name, chip, offset, is_output, **{k: value for k, value in options.items() if value is not None})
        for limit in () if is_output else _debounce_limits(name):
            if line.debounce_ms >= getattr(self._timing, limit):
                parent.complain(key, f"its debounce, {line.debounce_ms} ms, must be shorter than timing.{limit}")
        self.lines.append(line)


def _debounce_limits(name: str) -> tuple[str, ...]:
    if name in lines.SUPPLY_INPUTS:
        return ("supply_lag_ms",)
    return ("press_ms", "release_ms") if lines.is_feedback(name) else ("dropout_ms", "start_ms")


def _options(table: Table, keys: tuple[str, ...]) -> dict[str, Any]:
    """Those of the keys that the table gives. A bad one is None."""
    options: dict[str, Any] = {}
    for key in (key for key in keys if key in table.values):
        if key == "debounce_ms":
            options[key] = table.number(key, 0, MAX_DEBOUNCE_MS)
        else:
            options[key] = table.get(key, bool if key == "active_low" else str)
    if options.get("chip") == "":
        table.complain("chip", "it must be a chip's label, such as pinctrl-rp1")
    if options.get("bias") not in (None, *_BIASES):
        table.complain("bias", f"it must be one of {', '.join(_BIASES)}")
    return options

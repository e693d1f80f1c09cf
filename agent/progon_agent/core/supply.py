"""The stand's supply selector and its other outputs. One level is off for a while before another comes on."""

from progon_agent.core import lines, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.ports import Message, Pins


class Supply:
    def __init__(self, pins: "Pins", break_ms: int) -> None:
        self._pins, self._break_ms = pins, break_ms
        self._wired = [level for level, line in lines.SUPPLY.items() if line in pins.outputs()]
        self.level = wire.OFF
        self.ready_ms = self.on_since_ms = 0
        self._outputs: list[str] = []

    def lacks(self, step: "Message") -> "list[str]":
        """The lines that the step needs and the stand does not have. With no selector, the supply is nominal."""
        level = step["supply"]
        lacking = [line for line in map(lines.output, step["outputs"]) if line not in self._pins.outputs()]
        if level != wire.OFF and level not in (self._wired or [wire.NOMINAL]):
            lacking.append(lines.SUPPLY.get(level, f"supply.{level}"))
        return lacking

    def set_outputs(self, names: "list[str]") -> None:
        for name in self._outputs:
            if name not in names:
                self._pins.write(lines.output(name), False)
        for name in names:
            self._pins.write(lines.output(name), True)
        self._outputs = names

    def switch_off(self, now_ms: int) -> None:
        if self.level != wire.OFF:
            self._write(False)
            self.level, self.ready_ms = wire.OFF, now_ms + self._break_ms

    def switch_on(self, level: int, now_ms: int) -> bool:
        """False while the break lasts."""
        if self.level == wire.OFF and now_ms >= self.ready_ms:
            self.level, self.on_since_ms = level, now_ms
            self._write(True)
        return self.level == level

    def _write(self, active: bool) -> None:
        if self.level in self._wired:
            self._pins.write(lines.SUPPLY[self.level], active)

"""The stand's supply selector. One level is off for a while before another comes on."""

from progon_agent.core import lines, wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.ports import Pins


class Supply:
    def __init__(self, pins: "Pins", break_ms: int) -> None:
        self._pins, self._break_ms = pins, break_ms
        self._wired = [level for level, line in lines.SUPPLY.items() if line in pins.outputs()]
        self.level = wire.OFF
        self.ready_ms = 0

    def offers(self, level: int) -> bool:
        """A stand with no selector is on the nominal supply."""
        return level == wire.OFF or level in (self._wired or [wire.NOMINAL])

    def switch_off(self, now_ms: int) -> None:
        if self.level != wire.OFF:
            self._write(False)
            self.level, self.ready_ms = wire.OFF, now_ms + self._break_ms

    def switch_on(self, level: int, now_ms: int) -> bool:
        """False while the break lasts."""
        if self.level == wire.OFF and now_ms >= self.ready_ms:
            self.level = level
            self._write(True)
        return self.level == level

    def _write(self, active: bool) -> None:
        if self.level in self._wired:
            self._pins.write(lines.SUPPLY[self.level], active)

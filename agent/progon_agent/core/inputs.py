"""Debouncing by the edges' own timestamps, so that a late read loses nothing."""

from progon_agent.core import lines
from progon_agent.core.timing import NEVER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.ports import Edge, Pins


class Inputs:
    """A level is real once it has lasted the line's debounce time. It is dated at the edge that began it."""

    def __init__(self, pins: "Pins") -> None:
        self._pins = pins
        self._debounce_ms = pins.inputs()
        self.levels = {line: pins.read(line) for line in self._debounce_ms}
        self._unsettled: dict[str, int] = {}

    def changes(self, now_ms: int) -> "list[Edge]":
        found: list[Edge] = []
        for line, level, at_ms in self._pins.edges():
            self._settle(line, at_ms, found)
            if level == self.levels[line]:
                self._unsettled.pop(line, None)
            elif line not in self._unsettled:
                self._unsettled[line] = at_ms
        for line in sorted(self._unsettled):
            self._settle(line, now_ms, found)
        return found

    def changing_since_ms(self, line: str) -> int:
        """When the line left its level, if it has and the debounce time is not over."""
        return self._unsettled.get(line, NEVER)

    def deadline_ms(self) -> int:
        """Feedback needs no wake-up of its own: the press that caused it ends soon enough."""
        deadline_ms = NEVER
        for line, since_ms in self._unsettled.items():
            if not lines.is_feedback(line):
                deadline_ms = min(deadline_ms, since_ms + self._debounce_ms[line])
        return deadline_ms

    def _settle(self, line: str, now_ms: int, found: "list[Edge]") -> None:
        since_ms = self._unsettled.get(line)
        if since_ms is not None and now_ms - since_ms >= self._debounce_ms[line]:
            del self._unsettled[line]
            self.levels[line] = not self.levels[line]
            found.append((line, self.levels[line], since_ms))

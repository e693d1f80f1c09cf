"""Tells the demo's story on standard error."""

import sys
import time
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.text import Text

from progon_sim.engineer import to_ms
from progon_sim.lab import Observer
from progon_sim.scenario import HOUR_MS, START_MS

DAYS_BETWEEN_LINES = 5
# Slow enough to follow in the console.
SECONDS_A_DAY = 0.65


class Narrator(Observer):
    def __init__(self, live: bool) -> None:
        self._next_day_s = 0.0
        self._console = Console(stderr=True, soft_wrap=not sys.stderr.isatty())
        self._live = live
        columns = (BarColumn(20), TextColumn("{task.description}", markup=False))
        self.progress = Progress(*columns, console=self._console, transient=True, disable=not self._live)
        self._bar = self.progress.add_task("starting the hub and its broker", total=None)
        self._day = 0

    def say(self, text: str, style: str = "") -> None:
        self._console.print(Text(text, style))

    def link(self, title: str, address: str) -> None:
        self._console.print(Text(f"{title}\n{address}\n"), soft_wrap=True)

    def classified(self, failure: dict[str, Any]) -> None:
        day = (to_ms(failure["time"]) - START_MS) // (24 * HOUR_MS) + 1
        counts = "COUNTS" if failure["counted"] else "does not count"
        self.say(f"day {day:<3} {failure['id']}, unit {failure['unit']} ({failure['symptom']}): {counts}", "bold")
        self.say(f"        {failure['reason']} ({failure['clause']})")

    def network_changed(self, stand: str, connected: bool) -> None:
        what = "is back, and sends what it recorded meanwhile" if connected else "loses the network, and runs on"
        self.say(f"day {self._day + 1:<3} {stand} {what}")

    def round_ended(self, hours: int, verdict: dict[str, Any]) -> None:
        self._day = hours // 24
        total, short = verdict["total_hours"], verdict["hours_to_accept"]
        if short is not None:
            outlook = f"{short:.0f} h more would accept"
        elif verdict["final"]:
            outlook = f"{verdict['verdict']}, final"
        else:
            outlook = f"provisional {verdict['verdict']}, waiting for {verdict['waiting_for'][0]['text']}"
        line = f"day {self._day:<3} {total:.0f} h, {verdict['counted_failures']} counted; {outlook}"
        self.progress.update(self._bar, description=line, completed=total, total=total + (short or 0))
        if self._live:
            time.sleep(max(0.0, self._next_day_s - time.monotonic()))
            self._next_day_s = time.monotonic() + SECONDS_A_DAY
        if short is None or (not self._live and self._day % DAYS_BETWEEN_LINES == 0):
            self.say(line)

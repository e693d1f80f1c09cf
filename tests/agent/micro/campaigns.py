"""A campaign of one board on the real hub, and what its export must hold."""

import csv
import io
import itertools
from datetime import datetime

from agent.micro import boards
from progon_sim.api import CampaignApi
from progon_sim.scenario import START_MS
from support.stands import HOUR, MINUTE

CYCLE_MS = 8 * HOUR
# GOST 21317 §2.12.9: the minutes of a television's cycle in which it is powered.
POWERED_MINUTES = ((0, 205), (210, 280), (285, 420))
_numbers = itertools.count(1)


class Campaign(CampaignApi):
    """Times are milliseconds from the board's first contact."""

    def __init__(self, site, units=8, serial="U{}", **method):
        number = next(_numbers)
        super().__init__(site.client, f"board-{number}")
        # The campaigns share a hub and their serials, and a unit cannot earn the same hours in two.
        self._start_ms = START_MS + number * 40 * 24 * HOUR
        self._site = site
        self.settings = boards.settings(self.id, site.mqtt_port)
        self.set_time(0)
        self.create(
            **{"name": "TV", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750, "controls": ["volume"]} | method
        )
        seats = [{"unit": serial.format(n), "stand": self.id, "channel": n} for n in range(1, units + 1)]
        self.post("assignments", {"assignments": seats})
        self.post("start")

    def set_time(self, now_ms):
        self._site.set_time(self._start_ms + now_ms)

    def runs(self):
        return sorted(
            (r["unit"], int(r["cycle"]), self._ms(r["start"]), self._ms(r["end"])) for r in self._table("runs.csv")
        )

    def failures(self):
        return [(row["unit"], int(row["cycle"]), self._ms(row["time"])) for row in self._table("failures.csv")]

    def alarms(self):
        return [
            alarm["detail"] for alarm in self._site.client.get("/api/v1/alarms").json() if alarm["stand"] == self.id
        ]

    def _ms(self, text):
        return round(datetime.fromisoformat(text).timestamp() * 1000) - self._start_ms

    def _table(self, name):
        return csv.DictReader(io.StringIO(self.export()[name]))


def tv_runs(unit, end_ms, from_ms=0, first_cycle=1):
    runs = []
    for cycle, cycle_ms in enumerate(range(from_ms, end_ms, CYCLE_MS), first_cycle):
        for on, off in POWERED_MINUTES:
            if (start_ms := cycle_ms + on * MINUTE + boards.START_UP_MS) < end_ms:
                runs.append((unit, cycle, start_ms, min(cycle_ms + off * MINUTE, end_ms)))
    return runs

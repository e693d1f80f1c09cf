"""A lab in which stands, people and the hub's clock move in one true time."""

import csv
from collections import Counter
from datetime import UTC, datetime

from progon_agent.core.timing import Timing
from progon_sim.api import CampaignApi
from progon_sim.engineer import to_ms
from progon_sim.scenario import START_MS
from support.commands import progon_json, write_folder
from support.stands import HOUR, MINUTE

# Seven hours on and one off, so that a unit's hours are easy to count.
PLAIN = {"on_minutes": 420, "off_minutes": 60, "departure_reason": "Plain figures", "resume_after_power_cut": True}
NOISE = [{"name": "noise", "unit": "dB", "high": 40}]
# Four units, each for 20 h.
FAILURE_FREE = {"plan": "failure-free", "reliability": 0.6, "duration": 20, "run_hours": None, "mtbf_hours": None}


def at(hours):
    return datetime.fromtimestamp(START_MS / 1000 + hours * 3600, UTC).isoformat()


class Lab:
    def __init__(self, hub, kind, folder):
        self.hub, self._kind, self._folder = hub, kind, folder
        self.elapsed_ms = self.clock_error_ms = 0
        self.stands, self.dark, self.offline = {}, set(), set()
        self.intake = hub.intake

    def set_time(self, _stands_idea=None):
        self.hub.set_time(START_MS + self.elapsed_ms + self.clock_error_ms)

    def stand(self, name, **wiring):
        timing = Timing(heartbeat_ms=10 * MINUTE)
        self.stands[name] = self._kind(name, self, timing=timing, elapsed_ms=self.elapsed_ms, **wiring).sync()
        return self.stands[name]

    def campaign(self, seats, name="c", **settings):
        """With the defaults, no failure accepts at 18.75 h, one at 27 h and two at 35.25 h."""
        self.set_time()
        api = self.hub.campaign(seats, name, **PLAIN | settings)
        for stand in {stand for stand, _ in seats.values()} - self.stands.keys():
            self.stand(stand)
        self.wait(0)
        return api

    def by_hand(self, seats, name="c", **settings):
        api = CampaignApi(self.hub.client, name)
        api.create(**{"name": "By hand", "plan": "1.1", "mtbf_hours": 60, "run_hours": 750} | settings)
        self.seat(api, seats)
        api.post("start")
        return api

    def seat(self, api, seats, **more):
        rows = [{"unit": unit, "stand": stand, "channel": channel} for unit, (stand, channel) in seats.items()]
        api.post("assignments", {"assignments": rows, "by_hand": True, **more})

    def wait(self, span_ms):
        """The stands that have power run, and report every hour."""
        end_ms = self.elapsed_ms + round(span_ms)
        while True:
            step_ms = min(HOUR, end_ms - self.elapsed_ms)
            self.elapsed_ms += step_ms
            self.set_time()
            for name in sorted(self.stands.keys() - self.dark):
                self.stands[name].run(step_ms)
                if name not in self.offline:
                    self.stands[name].sync()
            if self.elapsed_ms == end_ms:
                return

    def until(self, hours):
        self.wait(hours * HOUR - self.elapsed_ms)

    def power_up(self, name, dead=()):
        stand = self.stands[name]
        self.dark.discard(name)
        stand.boot(after_ms=self.elapsed_ms - stand.elapsed_ms)
        for channel in dead:
            stand.pins.freeze(f"{channel}.state")
            stand.pins.pending.clear()
        self.wait(0)

    def verdict(self, api):
        """(outcome, final, hours, failures). The three files must say the same."""
        said, again = api.get("verdict"), progon_json("evaluate", write_folder(self._folder / "files", api.export()))
        keys = ("verdict", "decided_at", "total_hours", "counted_failures")
        assert [again[key] for key in keys] == [said[key] for key in keys]
        return said["verdict"], said["final"], round(said["total_hours"], 1), said["counted_failures"]


def classify(api, kind="independent"):
    for failure in api.get("failures"):
        if failure["class"] is None:
            api.put(f"failures/{failure['id']}/classification", {"class": kind})


def report(api, unit, hours, kind="independent", **more):
    name = api.post("failures", {"unit": unit, "time": at(hours), "symptom": "No picture", **more})["id"]
    api.put(f"failures/{name}/classification", {"class": kind})
    return name


def measure_too_loud(api, units):
    """In a campaign with `parameters=NOISE`."""
    values = [{"unit": unit, "parameter": "noise", "value": 45} for unit in units]
    api.post("measurements", {"stage": "during", "values": values})


def enter(api, start, end, stand="bench", units=()):
    body = {"stand": stand, "units": list(units), "stretches": [{"start": at(start), "end": at(end)}]}
    return api.post("hand-cycles", body)


def doubts(api):
    return [(d["kind"], "".join(d["units"]), d["holds_verdict"]) for d in api.get("doubts") if not d["ruling"]]


def rule(api, ruling, **more):
    [doubt] = [doubt for doubt in api.get("doubts") if not doubt["ruling"]] or api.get("doubts")
    return api.post(f"doubts/{doubt['id']}/ruling", {"ruling": ruling, "reason": "Seen at the rack", **more})


def hours(api):
    """By unit, struck cycles included. The export and the list of units must agree."""
    spans = Counter()
    for run in csv.DictReader(api.export()["runs.csv"].splitlines()):
        spans[run["unit"]] += (to_ms(run["end"]) - to_ms(run["start"])) / HOUR
    listed = {unit["unit"]: round(unit["hours"], 1) for unit in api.get("units")}
    assert listed == {unit: round(spans[unit], 1) for unit in listed}
    return listed


def failure_hours(api):
    return sorted((f["unit"], round((to_ms(f["time"]) - START_MS) / HOUR, 1)) for f in api.get("failures"))

"""Runs a scenario to its final verdict. Stands and hub keep one simulated clock, so a seed always gives one story."""

from typing import Any, Protocol

import httpx

from progon_agent.ports import Link
from progon_sim.api import CampaignApi
from progon_sim.bench import Bench
from progon_sim.card import Card
from progon_sim.engineer import Engineer
from progon_sim.rig import Rig, deliver
from progon_sim.scenario import HOUR_MS, START_MS, Scenario
from progon_sim.truth import Truth
from progon_sim.unit import Production, Unit

ROUND_HOURS = 24
# So that the console shows the stands at work, and not in their hour of rest.
ROUND_SHIFT_MS = 2 * HOUR_MS
STAND_START_STEP_MS = 7 * 60_000
MAX_HOURS = 20_000


class Site(Protocol):
    """A hub, and the ways to it."""

    @property
    def client(self) -> httpx.Client: ...

    def set_time(self, now_ms: int) -> None: ...

    def link(self, stand: str, index: int) -> Link: ...


class Observer:
    """Hears the story. This one ignores it."""

    def classified(self, failure: dict[str, Any]) -> None:
        return

    def network_changed(self, stand: str, connected: bool) -> None:
        return

    def round_ended(self, hours: int, verdict: dict[str, Any]) -> None:
        return


class Lab:
    def __init__(self, scenario: Scenario, site: Site, observer: Observer | None = None) -> None:
        self.scenario, self._site, self._observer = scenario, site, observer or Observer()
        self.truth = Truth()
        self.api = CampaignApi(site.client, "demo")
        self.rigs: list[Rig] = []
        production = Production()
        serials = [f"{number:03d}" for number in range(1, scenario.units + 1)]
        self._units = {serial: Unit(serial, scenario.seed, scenario.true_mtbf_hours, production) for serial in serials}
        self._engineer = Engineer(self.api, self.truth, self._units, production, self._observer.classified)
        self._now_ms = START_MS

    def run(self) -> dict[str, Any]:
        """The hub's verdict, once it is final and the lab has tidied up."""
        self._set_up()
        away_from, away_to = self.scenario.outage_hours
        was_away = False
        for hours in range(ROUND_HOURS, MAX_HOURS, ROUND_HOURS):
            self._advance(START_MS + hours * HOUR_MS + ROUND_SHIFT_MS)
            if (is_away := away_from <= hours < away_to) != was_away:
                self._observer.network_changed(self.rigs[-1].name, not is_away)
            was_away = is_away
            deliver(self.rigs[:-1] if is_away else self.rigs)
            self._engineer.work(self._now_ms)
            verdict = self.api.get("verdict")
            self._observer.round_ended(hours, verdict)
            if verdict["final"]:
                return self._finish()
        raise TimeoutError(f"there is no final verdict after {MAX_HOURS} simulated hours")

    def _set_up(self) -> None:
        scenario, units = self.scenario, list(self._units.values())
        self._site.set_time(START_MS)
        keys = ("name", "plan", "mtbf_hours", "run_hours", "strike_cycles", "controls")
        self.api.create(**{key: getattr(scenario, key) for key in keys})
        size = scenario.units_per_stand
        stands = {f"stand-{at // size + 1}": units[at : at + size] for at in range(0, len(units), size)}
        assignments = [
            {"unit": unit.serial, "stand": stand, "channel": channel}
            for stand, on_stand in stands.items()
            for channel, unit in enumerate(on_stand, 1)
        ]
        self.api.post("assignments", {"assignments": assignments})
        self.api.post("start")
        for index, (stand, on_stand) in enumerate(stands.items()):
            self._advance(START_MS + index * STAND_START_STEP_MS)
            bench = Bench(on_stand, scenario.controls, self.truth, self._now_ms)
            self.rigs.append(Rig(stand, bench, Card(), self._site.link(stand, index), scenario.seed))
            deliver(self.rigs[-1:])

    def _advance(self, now_ms: int) -> None:
        self._now_ms = now_ms
        for rig in self.rigs:
            rig.run_until(now_ms)
        self._site.set_time(now_ms)

    def _finish(self) -> dict[str, Any]:
        self.api.post("finish")
        deliver(self.rigs)
        self._engineer.work(self._now_ms, hurry=True)
        verdict: dict[str, Any] = self.api.get("verdict")
        return verdict

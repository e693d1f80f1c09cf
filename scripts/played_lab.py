"""One campaign on release 0.2.0's hub, whose clock and stands move together. Units warm up after each switch-on."""

from collections.abc import Callable
from datetime import UTC, datetime
from hashlib import sha256

from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal
from progon_sim.api import CampaignApi
from progon_sim.scenario import START_MS
from support.local_hub import LocalHub
from support.stands import HOUR, MINUTE, HandPins, HandStand

WARM_UP_MS = 3600
SYNC_MS = 30 * MINUTE
DEFAULTS = {"plan": "1.6", "mtbf_hours": 40, "run_hours": 750}
CYCLOGRAM = {"on_minutes": 540, "off_minutes": 60, "departure_reason": "one supply level"}


class WarmingPins(HandPins):
    def __init__(self, clock: Callable[[], int], frozen: set[str]) -> None:
        super().__init__(clock, channels=4)
        self.frozen = frozen
        self.warm_at_ms: dict[str, int] = {}

    def set(self, line: str, level: bool) -> None:
        self.warm_at_ms.pop(line, None)
        if level and line not in self.frozen:
            self.warm_at_ms[line] = self._clock() + WARM_UP_MS
        else:
            super().set(line, level)

    def warm_up(self) -> None:
        for line in [line for line, at_ms in self.warm_at_ms.items() if at_ms <= self._clock()]:
            del self.warm_at_ms[line]
            super().set(line, True)


class WarmingStand(HandStand):
    """A dead unit stays dead through a boot."""

    is_powered = is_in_touch = True

    def boot(self, after_ms: int = 0) -> None:
        self.elapsed_ms += after_ms
        self._booted_ms = self.elapsed_ms
        self.pins = WarmingPins(lambda: self.mono_ms, self.pins.frozen if hasattr(self, "pins") else set())
        journal = Journal(self.card, sha256(self.name.encode()).hexdigest()[:16])
        self.agent = Agent(self.name, self.pins, journal, self.timing, 0)
        self.agent.tick(0)

    def run(self, span_ms: int) -> "WarmingStand":
        end_ms = self.mono_ms + span_ms
        while True:
            self.pins.warm_up()
            deadline_ms = self.agent.tick(self.mono_ms)
            if self.pins.pending:
                continue
            if self.mono_ms == end_ms:
                return self
            self.elapsed_ms += min(deadline_ms, end_ms, *self.pins.warm_at_ms.values()) - self.mono_ms


class PlayedLab:
    """Its stand "a" is named after the campaign, and so is "a1", the unit first seated on that stand's channel 1."""

    def __init__(self, hub: LocalHub, name: str, start_ms: int) -> None:
        self.hub, self.api, self.start_ms = hub, CampaignApi(hub.client, name), start_ms
        self.stands: list[WarmingStand] = []
        self.serials: dict[str, str] = {}
        self.others: list[PlayedLab] = []
        self.story, self.truth = "", {}
        hub.set_time(start_ms)

    def beside(self, name: str) -> "PlayedLab":
        self.others.append(PlayedLab(self.hub, name, self.start_ms))
        return self.others[-1]

    def serial(self, unit: str) -> str:
        return self.serials.get(unit, f"{self.api.id}.{unit}")

    def at(self, hour: float) -> str:
        return datetime.fromtimestamp((self.start_ms + round(hour * HOUR)) / 1000, UTC).isoformat()

    def failure(self, unit: str, hour: float, counted: bool = True) -> dict[str, object]:
        return {"unit": self.serial(unit), "time": self.at(hour), "counted": counted}

    def stand(self, letter: str, hub_ahead_ms: int = 0) -> WarmingStand:
        now_ms = self.hub.now_ms
        stand = WarmingStand(f"{self.api.id}-{letter}", self.hub, elapsed_ms=now_ms - START_MS)
        # HandStand sets the hub's clock by its own at each exchange.
        self.hub.set_time = lambda true_ms: LocalHub.set_time(self.hub, true_ms + hub_ahead_ms)
        stand.sync()
        del self.hub.set_time
        self.hub.set_time(now_ms)
        self.stands.append(stand)
        return stand

    def begin(self, sizes: dict[str, int], by_hand: bool = False, **settings: object) -> None:
        settings = DEFAULTS | ({} if by_hand else CYCLOGRAM) | settings
        self.api.create(name=self.api.id, **{key: value for key, value in settings.items() if value is not None})
        self.seat({f"{at}{n}": (at, n) for at, size in sizes.items() for n in range(1, size + 1)}, by_hand)
        self.api.post("start")
        self._sync()

    def seat(self, seats: dict[str, tuple[str, int]], by_hand: bool) -> None:
        assignments = [
            {"unit": self.serial(unit), "stand": f"{self.api.id}-{letter}", "channel": channel}
            for unit, (letter, channel) in seats.items()
        ]
        self.api.post("assignments", {"assignments": assignments, "by_hand": by_hand})

    def wait(self, hour: float) -> None:
        end_ms = self.start_ms + round(hour * HOUR)
        while self.stands and self.hub.now_ms < end_ms:
            self.hub.set_time(min(end_ms, self.hub.now_ms + SYNC_MS))
            for stand in self.stands:
                if stand.is_powered:
                    stand.run(self.hub.now_ms - START_MS - stand.elapsed_ms)
            self._sync()
        self.hub.set_time(end_ms)

    def cut(self, stand: WarmingStand) -> None:
        stand.is_powered = False

    def restart(self, stand: WarmingStand, in_touch: bool = True) -> None:
        stand.is_powered, stand.is_in_touch = True, in_touch
        stand.boot(self.hub.now_ms - START_MS - stand.elapsed_ms)
        self._sync()

    def die(self, stand: WarmingStand, channel: int, hour: float) -> dict[str, object]:
        self.wait(hour)
        stand.pins.freeze(f"{channel}.state")
        return self.failure(f"{stand.name[-1]}{channel}", hour)

    def report(self, unit: str, hour: float, symptom: str, kind: str = "independent", holds_unit: bool = True) -> str:
        body = {"unit": self.serial(unit), "time": self.at(hour), "symptom": symptom, "holds_unit": holds_unit}
        name = self.api.post("failures", body)["id"]
        self.api.put(f"failures/{name}/classification", {"class": kind})
        self._sync()
        return name

    def enter(self, letter: str, start: float, end: float) -> None:
        self.hub.set_time(max(self.hub.now_ms, self.start_ms + round(end * HOUR)))
        stretches = [{"start": self.at(start), "end": self.at(end)}]
        self.api.post("hand-cycles", {"stand": f"{self.api.id}-{letter}", "stretches": stretches})

    def classify(self) -> None:
        for failure in self.api.get("failures"):
            if not failure["class"]:
                self.api.put(f"failures/{failure['id']}/classification", {"class": "independent"})

    def end(self, hour: float, classify: bool = True) -> None:
        self.wait(hour)
        if classify:
            self.classify()
        self.api.post("finish")
        self._sync()
        self.wait(hour + 0.5)

    def _sync(self) -> None:
        for stand in self.stands:
            if stand.is_powered and stand.is_in_touch:
                stand.sync().run(0).sync()

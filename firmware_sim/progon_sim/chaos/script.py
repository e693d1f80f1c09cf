"""What a seed decides: the lab, the units' troubles, and the order of the faults."""

import random
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from progon_sim.scenario import HOUR_MS, START_MS, Scenario

MINUTE_MS = 60_000
CAMPAIGN, CONTROL = "chaos", "volume"
CYCLOGRAM = {
    "name": "Two hours",
    "product": "tv",
    "steps": [
        {"supply": "nominal", "minutes": 50, "press_at_start": {CONTROL: 2}},
        {"supply": "off", "minutes": 5},
        {"supply": "maximum", "minutes": 50, "press_at_end": {CONTROL: 1}},
        {"supply": "off", "minutes": 15},
    ],
}
FAULTS = (
    "kill-hub",
    "kill-broker",
    "kill-agent",
    "power-cut",
    "partition",
    "half-open",
    "drop",
    "duplicate",
    "reorder",
    "clock-jump",
    "stand-disk-full",
    "hub-disk-full",
    "re-image",
    "clone",
    "unreadable-event",
)
# These destroy a stand's copy of delivered events. A backup from before one of them could not be made whole again.
DESTRUCTIVE = ("re-image", "stand-disk-full")
LONGEST_ROUND_MS = 2 * HOUR_MS


class Size(NamedTuple):
    stands: int
    channels: int
    heartbeat_ms: int
    # Or only a few, different ones for each seed.
    has_every_fault: bool


class Outage(NamedTuple):
    """While it lasts, the unit does not run."""

    channel: int
    start_ms: int
    end_ms: int
    blows_fuse: bool


@dataclass(frozen=True)
class Script:
    seed: int
    size: Size
    mtbf_hours: int
    strike_cycles: str
    resumes: bool
    # The faults of each round.
    rounds: list[list[str]]
    outages: dict[str, list[Outage]]

    @property
    def name(self) -> str:
        return f"Chaos, seed {self.seed}, simulated"

    @property
    def settings(self) -> dict[str, object]:
        plan = {"plan": "1.1", "mtbf_hours": self.mtbf_hours, "run_hours": 750}
        return {"name": self.name, **plan, "strike_cycles": self.strike_cycles}

    @property
    def method(self) -> dict[str, object]:
        why = "Short cycles meet more faults"
        return {"cyclogram": CYCLOGRAM, "departure_reason": why, "resume_after_power_cut": self.resumes}

    @property
    def seats(self) -> list[tuple[str, str, int]]:
        """(unit, stand, channel)"""
        return [(f"{stand}.{n}", stand, n) for stand in self.outages for n in range(1, self.size.channels + 1)]

    @property
    def lines(self) -> tuple[list[Fraction | None], list[Fraction]]:
        """Of plan 1.1, from the simulator's own copy."""
        (reject, accept), scale = Scenario(0).lines, Fraction(self.mtbf_hours, Scenario.mtbf_hours)
        return [hours and hours * scale for hours in reject], [hours * scale for hours in accept]


def make_script(seed: int, size: Size) -> Script:
    draw = random.Random(f"script/{seed}")
    rounds = _rounds(draw, size.has_every_fault)
    # So that some runs accept, some reject and some reach no line.
    unit_hours = size.stands * size.channels * len(rounds) / 2
    mtbf_hours, mishap_hours = max(1, round(unit_hours / draw.uniform(3, 9))), unit_hours / draw.uniform(2, 14)
    end_ms = START_MS + (len(rounds) + 2) * LONGEST_ROUND_MS
    outages = {
        f"stand-{number}": [o for n in range(size.channels) for o in _outages(draw, n + 1, mishap_hours, end_ms)]
        for number in range(1, size.stands + 1)
    }
    return Script(seed, size, mtbf_hours, draw.choice(["all", "counted"]), draw.random() < 0.75, rounds, outages)


def _rounds(draw: random.Random, has_every_fault: bool) -> list[list[str]]:
    """Faults come alone or with others. The backup is some rounds old when it is restored."""
    deck = [*FAULTS, *draw.choices(FAULTS, k=3)] if has_every_fault else draw.choices(FAULTS, k=8)
    draw.shuffle(deck)
    rounds: list[list[str]] = []
    while deck:
        count = draw.choice([0, 1, 1, 2, 3])
        rounds.append(list(dict.fromkeys(deck[:count])))
        del deck[:count]
    if not has_every_fault and draw.random() < 0.5:
        return rounds
    harmless = [faults for faults in rounds if not set(faults) & set(DESTRUCTIVE)]
    between = draw.sample(harmless, min(len(harmless), draw.randint(2, 5)))
    rounds = [faults for faults in rounds if not any(faults is other for other in between)]
    at = draw.randint(0, len(rounds))
    return [*rounds[:at], ["backup"], *between, ["restore"], *rounds[at:]]


def _outages(draw: random.Random, channel: int, mean_hours: float, end_ms: int) -> list[Outage]:
    outages, at_ms = [], START_MS
    while (at_ms := at_ms + 1000 + round(draw.expovariate(1 / mean_hours) * HOUR_MS)) < end_ms:
        kind = draw.choices(["dropout", "stop", "fuse"], [2, 5, 1])[0]
        span_ms = 2000 if kind == "dropout" else draw.randrange(MINUTE_MS, HOUR_MS)
        outages.append(Outage(channel, at_ms, at_ms := at_ms + span_ms, kind == "fuse"))
    return outages


def true_class(failure_id: str, symptom: str) -> str:
    """What the engineer finds. It follows from the failure alone, so it is found again after a restore."""
    by_symptom = {"dropout": "glitch", "fuse-blown": "fuse"}
    return by_symptom.get(symptom) or random.Random(failure_id).choice(["independent"] * 6 + ["misuse", "false-alarm"])

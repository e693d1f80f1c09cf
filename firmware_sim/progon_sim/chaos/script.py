"""What a seed decides: the lab, the units' troubles, and the order of the faults."""

import random
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from progon_sim.scenario import HOUR_MS, START_MS, Scenario

MINUTE_MS = 60_000
CAMPAIGN, OTHER_CAMPAIGN, CONTROL = "chaos", "elsewhere", "volume"
TWO_HOURS = {
    "name": "Two hours",
    "product": "tv",
    "steps": [
        {"supply": "nominal", "minutes": 50, "press_at_start": {CONTROL: 2}},
        {"supply": "off", "minutes": 5},
        {"supply": "maximum", "minutes": 50, "press_at_end": {CONTROL: 1}},
        {"supply": "off", "minutes": 15},
    ],
}
SHORT_STEPS = {
    "name": "Short steps",
    "product": "other",
    "steps": [
        {"supply": "nominal", "minutes": 20 / 60},
        {"supply": "off", "minutes": 10 / 60},
        {"supply": "maximum", "minutes": 20 / 60},
        {"supply": "off", "minutes": 30},
    ],
}
# A sound run has only these.
ORDINARY_FAULTS = (
    "kill-hub",
    "kill-broker",
    "kill-agent",
    "power-cut",
    "partition",
    "half-open",
    "drop",
    "duplicate",
    "reorder",
)
FAULTS = (*ORDINARY_FAULTS, "clock-jump", "stand-disk-full", "hub-disk-full", "re-image", "clone", "unreadable-event")
SUPPLY_LOSSES = ("supply-lost", "supply-lost-no-input")
# What goes wrong between the unit and the card.
MISHAPS = (
    *("wrong-clock", "wrong-clock-at-boot", "stuck-sensor-dead", "stuck-sensor-live", "breaker", "late-report"),
    *(*SUPPLY_LOSSES, "early-dependent"),
)
# These destroy a stand's copy of delivered events. A backup from before one of them could not be made whole again.
DESTRUCTIVE = ("re-image", "stand-disk-full")
LONGEST_ROUND_MS = 2 * HOUR_MS
# Twenty times a crystal's.
MOST_DRIFT_PER_MILLION = 1000
SOUND_SHARE = 0.25


class Size(NamedTuple):
    stands: int
    channels: int
    heartbeat_ms: int
    # Or only a few, different ones for each seed.
    has_every_fault: bool


class Trouble(NamedTuple):
    """It comes to nothing unless the unit is running. A burn-out may come in a break, and waits for a switch-on."""

    at_ms: int
    channel: int
    # "glitch", "dead", "fuse", "burn-out", or "sensor-drops" for a false alarm.
    how: str


@dataclass(frozen=True)
class Script:
    seed: int
    size: Size
    is_sound: bool
    has_short_steps: bool
    # On each of the stands with no agent.
    hand_cycles: int
    # The first stand boots before the campaign exists, while the hub's clock is wrong.
    begins_with_wrong_clock: bool
    mtbf_hours: float
    strike_cycles: str
    resumes: bool
    # The faults of each round.
    rounds: list[list[str]]
    troubles: dict[str, list[Trouble]]

    @property
    def name(self) -> str:
        return f"Chaos, seed {self.seed}, simulated"

    @property
    def settings(self) -> dict[str, object]:
        plan = {"plan": "1.1", "mtbf_hours": self.mtbf_hours, "run_hours": 750}
        return {"name": self.name, **plan, "strike_cycles": self.strike_cycles}

    @property
    def method(self) -> dict[str, object]:
        cyclogram, why = SHORT_STEPS if self.has_short_steps else TWO_HOURS, "Short cycles meet more faults"
        return {"cyclogram": cyclogram, "departure_reason": why, "resume_after_power_cut": self.resumes}

    @property
    def seats(self) -> list[tuple[str, str, int]]:
        """(unit, stand, channel), of the stands that have agents"""
        return [(f"{stand}.{n}", stand, n) for stand in self.troubles for n in range(1, self.size.channels + 1)]

    @property
    def lines(self) -> tuple[list[Fraction | None], list[Fraction]]:
        """Of plan 1.1, from the simulator's own copy."""
        (reject, accept), scale = Scenario(0).lines, Fraction(str(self.mtbf_hours)) / Scenario.mtbf_hours
        return [hours and hours * scale for hours in reject], [hours * scale for hours in accept]

    def supply_input(self, stand: str) -> str:
        """Every second stand has none."""
        index = list(self.troubles).index(stand)
        return "" if index % 2 else ("supply_present", "emergency_stop")[(self.seed + index // 2) % 2]


def make_script(seed: int, size: Size) -> Script:
    draw, has_all = random.Random(f"script/{seed}"), size.has_every_fault
    is_sound = not has_all and draw.random() < SOUND_SHARE
    has_short_steps = not has_all and not is_sound and draw.random() < 0.1
    by_hand, wrong_clock = (has_all or (not is_sound and draw.random() < share) for share in (0.25, 0.1))
    if has_all:
        deck = [*FAULTS, *MISHAPS]
    elif is_sound:
        deck = draw.choices(ORDINARY_FAULTS, k=8)
    else:
        deck = [*draw.choices(FAULTS, k=6), *draw.choices(MISHAPS, k=2), *["short-step"] * has_short_steps]
    rounds = _rounds(draw, deck, has_all or (not is_sound and draw.random() < 0.5))
    hand_cycles = max(4, min(len(rounds) // 2, 6)) if by_hand and not has_short_steps else 0
    # So that some runs accept, some reject and some reach no line.
    wall_hours = size.stands * size.channels * len(rounds) / 2
    unit_hours = wall_hours / 40 if has_short_steps else wall_hours + 2 * hand_cycles
    mtbf_hours, mean_hours = round(unit_hours / draw.uniform(3, 9), 3), wall_hours / draw.uniform(2, 14)
    end_ms = START_MS + (len(rounds) + 2) * LONGEST_ROUND_MS
    troubles = {
        f"stand-{number}": _troubles(draw, size.channels, mean_hours, end_ms, has_short_steps)
        for number in range(1, size.stands + 1)
    }
    lab = (mtbf_hours, draw.choice(["all", "counted"]), draw.random() < 0.75)
    return Script(seed, size, is_sound, has_short_steps, hand_cycles, wrong_clock, *lab, rounds, troubles)


def _rounds(draw: random.Random, deck: list[str], restores: bool) -> list[list[str]]:
    """Faults come alone or with others. The backup is some rounds old when it is restored."""
    draw.shuffle(deck)
    rounds: list[list[str]] = []
    while deck:
        count = draw.choice([0, 1, 1, 2, 3])
        rounds.append(list(dict.fromkeys(deck[:count])))
        del deck[:count]
    if not restores:
        return rounds
    harmless = [faults for faults in rounds if not set(faults) & set(DESTRUCTIVE)]
    between = draw.sample(harmless, min(len(harmless), draw.randint(2, 5)))
    rounds = [faults for faults in rounds if not any(faults is other for other in between)]
    at = draw.randint(0, len(rounds))
    return [*rounds[:at], ["backup"], *between, ["restore"], *rounds[at:]]


def _troubles(draw: random.Random, channels: int, mean_hours: float, end_ms: int, is_short: bool) -> list[Trouble]:
    weights = {"glitch": 4, "dead": 8, "fuse": 2, "sensor-drops": 1, "burn-out": 10 if is_short else 1}
    troubles, at_ms = [], START_MS
    while (at_ms := at_ms + MINUTE_MS + round(draw.expovariate(channels / mean_hours) * HOUR_MS)) < end_ms:
        troubles.append(Trouble(at_ms, draw.randint(1, channels), *draw.choices([*weights], [*weights.values()])))
    return troubles

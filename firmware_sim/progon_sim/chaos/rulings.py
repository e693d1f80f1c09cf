"""How a doubt is ruled by someone who knows what the units really did."""

from collections.abc import Mapping
from typing import NamedTuple

from progon_sim.chaos.account import SeenDoubt, TimeLine
from progon_sim.chaos.tolerance import START_MS
from progon_sim.chaos.units import RealFailure, TrueBoot, Units

# A stand's date for a stop or a start is at least so near the unit's own.
NEAR_MS = 3000


class Ruling(NamedTuple):
    choice: str
    time_ms: int | None = None
    # The one that the ruling puts on record.
    failure: RealFailure | None = None


def ruling_on(doubt: SeenDoubt, units: Units, causes: Mapping[str, RealFailure], line: TimeLine) -> Ruling:
    boots = {(boot.journal, boot.number): boot for of_stand in units.boots.values() for boot in of_stand}
    if doubt.kind == "clock":
        return Ruling("later", boots[line.boots_in_doubt[doubt.id]].clock.booted_ms)
    stand = doubt.units[0].partition(".")[0]
    placed = {
        boot: line.offsets_ms[key] for key, boot in boots.items() if boot.stand == stand and key in line.offsets_ms
    }
    start_ms, end_ms = _true_ms(placed, doubt.start_ms), _true_ms(placed, doubt.end_ms)
    unknown = [real for real in units.failures if real.unit in doubt.units and real not in causes.values()]
    unknown = [real for real in unknown if real.how != "unseen" and real.time_ms <= end_ms + NEAR_MS]
    # It failed in the span, or was broken already.
    real = next((f for f in unknown if start_ms - NEAR_MS <= (f.time_ms if f.how == "glitch" else f.repaired_ms)), None)
    match doubt.kind:
        case "failure-time":
            real = causes.get(line.failures_in_doubt[doubt.id][0])
            is_earlier = real and real.cycle_ms <= start_ms + NEAR_MS and real.time_ms < end_ms - START_MS - NEAR_MS
            return Ruling("earlier" if is_earlier else "later")
        case "two-campaigns":
            return Ruling("not-run" if units.lent.intersection(doubt.units) else "ran")
        case "stopped-together":
            return Ruling("failed" if real else "no-failure")
        case "unexplained-stop" | "never-started":
            return Ruling("failed", None, real) if real else Ruling("no-failure")
        case "stuck-sensor" if real and real.boot:
            at_ms = real.boot.clock.mono_ms(real.time_ms) + placed.get(real.boot, 0)
            return Ruling("failed", min(max(at_ms, doubt.start_ms), doubt.end_ms), real)
    ran_ms = sum(units.ran_ms(unit, start_ms, end_ms) for unit in doubt.units)
    return Ruling("ran" if ran_ms else "not-run")


def _true_ms(offsets_ms: Mapping[TrueBoot, int], hub_ms: int) -> int:
    """By the boot that the hub has placed there, or nearest to there."""

    def distance_ms(boot: TrueBoot) -> int:
        true_ms = boot.clock.true_ms(hub_ms - offsets_ms[boot])
        return max(boot.clock.booted_ms - true_ms, true_ms - boot.end_ms, 0)

    boot = min(offsets_ms, key=distance_ms, default=None)
    return boot.clock.true_ms(hub_ms - offsets_ms[boot]) if boot else hub_ms

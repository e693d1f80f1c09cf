"""What really happens on two stands with no agent, and the entries that a person should make of it."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

from progon_sim.chaos.script import MINUTE_MS, Script
from progon_sim.chaos.units import RealFailure, Stretch, Units

STANDS = ("hand-1", "hand-2")
# (unit, stand, channel). A unit keeps its channel's number when it moves.
SEATS = (("H1", "hand-1", 1), ("H2", "hand-1", 2), ("H3", "hand-2", 3))
_TURNS = ("failure", "failure", "move", "removal", "misnamed", "", "", "")
Stretches = tuple[tuple[int, int], ...]


class Entry(NamedTuple):
    """It can be made once its time has come.

    "elsewhere" is a cycle in another campaign, and "misnamed" one entered for a unit that was off the stand.
    """

    time_ms: int
    # "cycle", "failure", "release", "move", "removal", "elsewhere" or "misnamed"
    kind: str
    unit: str = ""
    stand: str = ""
    stretches: Stretches = ()
    failure: RealFailure | None = None


def live(script: Script, start_ms: int, units: Units) -> list[Entry]:
    """Adds the runs and failures to `units`. Times are whole minutes, and only a cycle's are multiples of five."""
    draw = random.Random(f"hand/{script.seed}")
    cycles = {stand: _cycles(draw, start_ms, script.hand_cycles) for stand in STANDS}
    # One ruling covers all that two campaigns both claim, so the same one is wrong each time.
    turns = cycle(draw.sample([*_TURNS, draw.choice(["lent", "claimed"])], len(_TURNS) + 1))
    entries: list[Entry] = []
    turns_in: dict[Entry, dict[str, str]] = defaultdict(dict)
    for unit, stand, _ in SEATS:
        entries += _life(unit, stand, cycles, turns, draw, units, turns_in)
    for entry, turn_of in turns_in.items():
        entries += _named(entry, turn_of, units) or [entry]
    return sorted(entries, key=lambda entry: entry[:4])


def _named(entry: Entry, turn_of: dict[str, str], units: Units) -> list[Entry]:
    """A cycle that some units ran whole is entered for them by name, if the others failed in it."""
    began_ms = entry.stretches[0][0]
    failed = {f.unit for f in units.failures if (f.cycle_ms, f.kind) == (began_ms, "independent")} & turn_of.keys()
    whole = [unit for unit, turn in turn_of.items() if not turn]
    if not (failed and whole) or len(failed) + len(whole) < len(turn_of):
        return []
    for run in units.runs:
        run.is_entered &= not (run.unit in failed and run.cycle_ms == began_ms)
    return [entry._replace(unit=unit) for unit in whole]


def _cycles(draw: random.Random, start_ms: int, count: int) -> list[Stretches]:
    first = start_ms // (5 * MINUTE_MS) * 5 + 5 * draw.randint(2, 12)
    return [
        tuple((on * MINUTE_MS, (on + 50) * MINUTE_MS) for on in (minute, minute + 55))
        for minute in range(first, first + 120 * count, 120)
    ]


def _life(
    unit: str,
    stand: str,
    cycles: dict[str, list[Stretches]],
    turns: Iterator[str],
    draw: random.Random,
    units: Units,
    turns_in: dict[Entry, dict[str, str]],
) -> Iterator[Entry]:
    """A unit joins at the next cycle and leaves at once. Its cycles go to `turns_in`, since units share them."""
    free_ms = 0
    while stretches := next((found for found in cycles[stand] if found[0][0] >= free_ms), None):
        (began_ms, _), (_, ended_ms), turn = stretches[0], stretches[-1], next(turns)
        if turn == "misnamed" and free_ms < began_ms - MINUTE_MS:
            yield Entry(began_ms - MINUTE_MS, "removal", unit)
            yield Entry(ended_ms, "misnamed", unit, stand, stretches)
            yield Entry(free_ms := ended_ms + MINUTE_MS, "move", unit, stand)
            continue
        turns_in[Entry(ended_ms, "cycle", stand=stand, stretches=stretches)][unit] = turn
        left_ms = free_ms = ended_ms
        if turn in ("lent", "claimed"):
            # Either it was really in the other campaign, or that one's entry is wrong.
            yield Entry(ended_ms, "elsewhere", unit, stretches=stretches)
            left_ms = began_ms if turn == "lent" else ended_ms
            units.lent |= {unit} if turn == "lent" else set()
        elif turn in ("failure", "move", "removal"):
            left_ms = free_ms = draw.choice(stretches)[0] + _minutes_ms(draw, 10)
        units.runs += _runs(unit, stretches, left_ms)
        if turn in ("failure", "removal"):
            free_ms += 5 * draw.randint(1, 36) * MINUTE_MS
        if turn == "failure":
            kind = draw.choice(["independent", "independent", "misuse", "fuse"])
            units.failures.append(failure := RealFailure(unit, began_ms, left_ms, kind, "dead", repaired_ms=free_ms))
            yield Entry(left_ms, "failure", unit, failure=failure)
            yield Entry(free_ms, "release", unit, failure=failure)
        elif turn in ("move", "removal"):
            stand = STANDS[1 - STANDS.index(stand)] if turn == "move" else draw.choice(STANDS)
            yield from [Entry(left_ms, "removal", unit)] if turn == "removal" else []
            yield Entry(free_ms, "move", unit, stand)


def _runs(unit: str, stretches: Sequence[tuple[int, int]], left_ms: int) -> list[Stretch]:
    return [Stretch(unit, stretches[0][0], on, min(off, left_ms)) for on, off in stretches if on < left_ms]


def _minutes_ms(draw: random.Random, fives: int) -> int:
    return (5 * draw.randrange(fives) + draw.randint(1, 4)) * MINUTE_MS

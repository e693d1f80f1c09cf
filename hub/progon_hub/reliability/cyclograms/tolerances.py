"""Where a cyclogram departs from GOST 21317-87."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from progon_hub.problems import Problem
from progon_hub.reliability.cyclograms.model import MINUTE_MS, Cyclogram, Step
from progon_hub.reliability.cyclograms.standard_cycles import GROUP_II, RADIO_SHARES, THREE_LEVELS

HOUR_MS = 60 * MINUTE_MS
STEP_TOLERANCE_MINUTES = 10
# §2.13.4 gives its shares with no tolerance.
SHARE_TOLERANCE_POINTS = 1
STILL_MODE, OTHER_SPEED_OUTPUT, CASSETTE_CONTROL = "still", "other-speed", "cassette"


def departures(cyclogram: Cyclogram) -> list[Problem]:
    """The place of each is its clause."""
    checks = {
        "tv": (_seven_hours, _still_picture),
        "radio": (_seven_hours, _radio_shares),
        "tape-recorder": (_tape_recorder,),
        "video-recorder": (_video_recorder,),
        "other": (_not_covered,),
    }
    return [problem for check in checks[cyclogram.product] for problem in check(cyclogram)]


def _not_covered(cyclogram: Cyclogram) -> Iterator[Problem]:
    yield Problem("§2.12", f"it is for no product of GOST 21317, but for {cyclogram.product!r}")


def _seven_hours(cyclogram: Cyclogram) -> Iterator[Problem]:
    clause, pattern = ("App. 13", GROUP_II) if cyclogram.group == "II" else ("§2.12.9", THREE_LEVELS)
    stretches = _stretches(cyclogram.steps)
    if [supply for supply, _ in stretches] != [supply for supply, _ in pattern]:
        wanted, found = (", ".join(supply for supply, _ in items) for items in (pattern, stretches))
        yield Problem(clause, f"the supply must go {wanted}; it goes {found}")
        return
    for (supply, span_ms), (_, minutes) in zip(stretches, pattern, strict=True):
        if supply == "off" and span_ms < minutes * MINUTE_MS:
            yield Problem(clause, f"a break of {_minutes(span_ms)} must last at least {minutes} min")
    for (supply, span_ms), (_, minutes) in zip(stretches[:-1], pattern, strict=False):
        if abs(span_ms - minutes * MINUTE_MS) > STEP_TOLERANCE_MINUTES * MINUTE_MS:
            limits = f"{minutes} ± {STEP_TOLERANCE_MINUTES} min"
            yield Problem(clause, f"the supply is {supply} for {_minutes(span_ms)}, outside {limits}")
    if not _about(cycle_ms := sum(span_ms for _, span_ms in stretches[:-1]), 7 * HOUR_MS):
        yield Problem(clause, f"the cycle lasts {_minutes(cycle_ms)} before its rest; it must last 420 min")


def _still_picture(cyclogram: Cyclogram) -> Iterator[Problem]:
    """The worst day starts with one of the still steps."""
    steps = cyclogram.steps
    cycles, rest_ms = divmod(24 * HOUR_MS, sum(step.duration_ms for step in steps))
    worst_ms = 0
    for first in range(len(steps)):
        still_ms, left_ms = cycles * _time_by_mode(steps)[STILL_MODE], rest_ms
        for step in steps[first:] + steps[:first]:
            still_ms += min(step.duration_ms, left_ms) if step.mode == STILL_MODE else 0
            left_ms = max(0, left_ms - step.duration_ms)
        worst_ms = max(worst_ms, still_ms)
    if worst_ms > 6 * HOUR_MS:
        yield Problem("§2.12.8", f"the still picture is shown for {_minutes(worst_ms)} in a day; the most is 360 min")


def _radio_shares(cyclogram: Cyclogram) -> Iterator[Problem]:
    shares = _shares(cyclogram)
    if len(shares) == 1:
        return
    wanted = next((table for table in RADIO_SHARES.values() if table.keys() == shares.keys()), None)
    if wanted is None:
        known = "; ".join(" + ".join(table) for table in RADIO_SHARES.values())
        found = " + ".join(mode or "(no mode)" for mode in shares)
        yield Problem("§2.13.4", f"it gives no shares for {found}; it has {known}")
        return
    for mode, share in wanted.items():
        if abs(shares[mode] - share) > SHARE_TOLERANCE_POINTS:
            limits = f"{float(share):g} ± {SHARE_TOLERANCE_POINTS}%"
            yield Problem("§2.13.4", f"{mode} takes {float(shares[mode]):g}% of the time, outside {limits}")


def _tape_recorder(cyclogram: Cyclogram) -> Iterator[Problem]:
    clause, powered_ms = "§2.14.1", cyclogram.powered_ms
    if not any(_about(powered_ms, hours * HOUR_MS) for hours in (50, 100)):
        yield Problem(clause, f"the cycle runs for {powered_ms / HOUR_MS:g} h; it must run for 50 or 100 h")
    for supply in sorted({"nominal", "minimum", "maximum"} - {step.supply for step in cyclogram.steps}):
        yield Problem(clause, f"no step is at the {supply} supply")
    yield from _least_shares(cyclogram, clause, play=50, record=25)
    other_ms = sum(s.duration_ms for s in cyclogram.steps if s.supply != "off" and OTHER_SPEED_OUTPUT in s.outputs)
    if 4 * other_ms > powered_ms:
        yield Problem(
            clause, f"the main speed takes {100 - 100 * other_ms / powered_ms:g}% of the time; the least is 75%"
        )


def _video_recorder(cyclogram: Cyclogram) -> Iterator[Problem]:
    if not _about(cyclogram.powered_ms, 10 * HOUR_MS):
        yield Problem("§2.15.1", f"the cycle runs for {cyclogram.powered_ms / HOUR_MS:g} h; it must run for 10 h")
    yield from _least_shares(cyclogram, "§2.15.1", play=60, record=30)
    presses = [presses for step in cyclogram.steps for presses in (step.press_at_start, step.press_at_end)]
    if (loads := sum(item.get(CASSETTE_CONTROL, 0) for item in presses)) < 3:
        yield Problem("§2.15.1", f"a cycle needs 3 presses of the control {CASSETTE_CONTROL}; it has {loads}")
    supply, span_ms = _stretches(cyclogram.steps)[-1]
    if supply != "off" or span_ms < HOUR_MS:
        yield Problem("§2.15.2", "the cycle must end with a break of at least 60 min")


def _least_shares(cyclogram: Cyclogram, clause: str, **least: int) -> Iterator[Problem]:
    """The bound on all other modes follows from these."""
    for mode, bound in least.items():
        if (share := _shares(cyclogram).get(mode, Fraction(0))) < bound:
            yield Problem(clause, f"{mode} takes {float(share):g}% of the time; the least is {bound}%")


def _shares(cyclogram: Cyclogram) -> dict[str, Fraction]:
    return {mode: Fraction(100 * ms, cyclogram.powered_ms) for mode, ms in _time_by_mode(cyclogram.steps).items()}


def _time_by_mode(steps: Sequence[Step]) -> Counter[str]:
    spans = Counter[str]()
    for step in steps:
        if step.supply != "off":
            spans[step.mode or ""] += step.duration_ms
    return spans


def _stretches(steps: Sequence[Step]) -> list[tuple[str, int]]:
    return [(supply, sum(s.duration_ms for s in alike)) for supply, alike in groupby(steps, lambda s: s.supply)]


def _about(span_ms: int, wanted_ms: int) -> bool:
    """To the second, since a third of an hour cannot be typed exactly."""
    return abs(span_ms - wanted_ms) <= 1000


def _minutes(span_ms: int) -> str:
    return f"{span_ms / MINUTE_MS:g} min"

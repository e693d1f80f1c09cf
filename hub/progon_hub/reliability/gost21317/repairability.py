"""GOST 21317 §5: the mean time to repair, and whether it meets the specification."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

Equipment = Literal["tv", "tape-recorder", "video-recorder", "stationary-radio", "radio-0-1", "radio-2-3"]
Outcome = Literal["pass", "fail", "too-few", "undecided"]

# §5.10
LEAST_FAILURES: dict[Equipment, int] = {
    "tv": 30,
    "tape-recorder": 30,
    "video-recorder": 30,
    "stationary-radio": 20,
    "radio-0-1": 20,
    "radio-2-3": 15,
}


class Assessment(NamedTuple):
    """The mean time to repair, against the specification."""

    failures: int
    total_hours: Fraction
    mttr_hours: Fraction | None
    least_failures: int | None
    outcome: Outcome


def assess(hours: Sequence[Fraction], specified_hours: Fraction | None, equipment: Equipment | None) -> Assessment:
    """§5.9 to §5.11. With the equipment unknown, it decides only what holds for every kind."""
    count, total = len(hours), sum(hours, Fraction(0))
    least = LEAST_FAILURES[equipment] if equipment else None
    outcome: Outcome
    if count < (least or min(LEAST_FAILURES.values())):
        outcome = "too-few"
    elif specified_hours is None or count < (least or max(LEAST_FAILURES.values())):
        outcome = "undecided"
    else:
        outcome = "pass" if total < specified_hours * count else "fail"
    return Assessment(count, total, total / count if count else None, least, outcome)

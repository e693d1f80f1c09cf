"""What these calculations share."""

from collections.abc import Sequence
from typing import Annotated, Literal, NoReturn

from pydantic import Field

from progon_hub.calc.frame import Unit
from progon_hub.messages import Note, Worded, Wording
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.problems import InputError
from progon_hub.reliability.inference.bounds import Bounds

Confidence = Annotated[float, Field(ge=0.01, le=0.999999), Unit("fraction")]
Sides = Literal["both", "lower", "upper"]
TotalHours = Annotated[float, Field(ge=0, le=1e15), Unit("hours")]
Time = Annotated[float, Field(ge=0, le=1e300), Unit("as-input")]
MaybeHours = Annotated[float | None, Unit("hours")]
Chance = Annotated[float, Field(ge=0, le=1), Unit("fraction")]
MaybeChance = Annotated[float | None, Field(ge=0, le=1), Unit("fraction")]
InTAlpha = Annotated[float, Unit("t-alpha")]
ESTIMATE_CLAUSE = Note("stats-method.estimate")
_MOST_POINTS = 400
_LEVELS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99)


def note(key: str, /, **values: object) -> Note:
    return Note(f"stats-note.{key}", values)


def refuse(place: str, key: str, /, **values: object) -> NoReturn:
    """The cause is one of these calculations' notes."""
    raise InputError.at(place, Worded.of(note(key, **values)))


def method(key: str) -> Note:
    return Note(f"stats-method.{key}")


def tail_of(confidence: float, sides: Sides) -> float:
    return (1 - confidence) / (2 if sides == "both" else 1)


def on_sides(bounds: Bounds, sides: Sides) -> Bounds:
    return Bounds(None if sides == "upper" else bounds.lower, None if sides == "lower" else bounds.upper)


def why_none(hours: float, failures: int, sides: Sides = "both") -> list[Note]:
    if not hours:
        return [note("no-time")]
    return [note("no-failures")] * (not failures) + [note("one-sided")] * (sides != "both")


def levels_around(confidence: float) -> list[float]:
    return sorted({confidence, *_LEVELS})


def bounds_plot(say: Wording, by_level: Sequence[tuple[float, Bounds]], estimate: float | None) -> Plot:
    series = [
        Series(say(f"stats.{side}"), points)
        for side in ("upper", "lower")
        if (points := [(100 * level, value) for level, bounds in by_level if (value := getattr(bounds, side))])
    ]
    if estimate:
        ends = [(100 * by_level[at][0], estimate) for at in (0, -1)]
        series.append(Series(say("stats.estimate"), ends, "dashed", "muted"))
    x, y = Axis(say("stats.confidence-axis"), high=100), Axis(say("stats.mtbf-axis"), "log")
    return Plot(say("stats.bounds-plot"), x, y, series)


def thinned(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """Evenly, with both ends."""
    if len(points) <= _MOST_POINTS:
        return list(points)
    return [points[index * (len(points) - 1) // (_MOST_POINTS - 1)] for index in range(_MOST_POINTS)]

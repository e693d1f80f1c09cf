"""What both calculations share: rates and their units, and the clauses and readings of each scheme."""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from progon_hub.calc.frame import Record, Unit
from progon_hub.messages import Note, Wording
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability.prediction import structure
from progon_hub.reliability.prediction.schemes import MAX_SPARES, Scheme

RateUnit = Literal["per-hour", "per-million-hours", "fit"]
HOURS_IN: dict[RateUnit, float] = {"per-hour": 1, "per-million-hours": 1e6, "fit": 1e9}
_LEAST = 1e-20
_POINTS, _LONGEST_DRAWN_HOURS = 64, 1e100


def _not_tiny(value: float) -> float:
    if 0 < value < _LEAST:
        raise BadValueError("calc-extreme", value=quoted(value))
    return value


Rate = Annotated[float, Field(ge=0, le=1e12), AfterValidator(_not_tiny)]
Span = Annotated[float, Field(ge=1e-6, le=1e12), Unit("hours")]
Time = Annotated[float, Field(ge=0, le=1e12), Unit("hours")]
Working = Annotated[int, Field(ge=1, le=10**6)]
Spares = Annotated[int, Field(ge=0, le=MAX_SPARES)]


class Point(Record):
    hours: float
    reliability: float


def note(key: str, /, **values: object) -> Note:
    return Note(f"sto-note.{key}", values)


def source(clause: str) -> Note:
    return Note("source.sto", {"clause": clause})


def finite(hours: float) -> float | None:
    return hours if hours < 1e300 else None


def scheme_name(scheme: Scheme) -> str:
    """Its formulas are `sto-formula.NAME` in the catalogues."""
    if not scheme.spares:
        return "series"
    if scheme.is_repaired:
        return f"{scheme.mode}-repaired"
    return "sliding" if scheme.mode == "hot" and scheme.working > 1 else scheme.mode


def clause_of(scheme: Scheme) -> str:
    return {
        "series": "§8.4.1 (4)–(6)",
        "hot": "§8.4.2 (7), (8)",
        "sliding": "§8.4.2 (9), (10)",
        "cold": "§8.4.3 (11), (12)",
        "hot-repaired": "§8.5.2.1 (16), §8.5.3.1 (18)",
        "cold-repaired": "§8.5.2.2 (17), §8.5.3.2 (19)",
    }[scheme_name(scheme)]


def notes_of(scheme: Scheme) -> list[Note]:
    name = scheme_name(scheme)
    applies = {
        "erratum-11": name == "cold",
        "cold-several": name == "cold" and scheme.working > 1,
        "erratum-16": name == "hot-repaired",
        "repair": scheme.is_repaired,
        "switching": scheme.spares > 0,
    }
    return [note(key) for key, holds in applies.items() if holds]


def curve_of(node: structure.Node, hours: float) -> list[Point]:
    """To about 3·T0, and at least to the time asked about."""
    mean = structure.mean_hours(node)
    end = max(hours, 3 * mean if mean < _LONGEST_DRAWN_HOURS else 0) or 1000
    times = [end * (index / _POINTS) for index in range(_POINTS + 1)]
    return [Point(hours=t, reliability=p) for t, p in zip(times, structure.reliability(node, times), strict=True)]


def curve_plot(say: Wording, curve: list[Point], asked: Point | None, constant_mean: float | None) -> Plot:
    series = [Series(say("sto.curve"), [(point.hours, point.reliability) for point in curve], "line", "main")]
    if constant_mean:
        points = [(point.hours, math.exp(-point.hours / constant_mean)) for point in curve]
        series.append(Series(say("sto.constant-curve"), points, "dashed", "muted"))
    if asked:
        series.append(Series(say("sto.asked"), [(asked.hours, asked.reliability)], "points", "good"))
    return Plot(say("sto.plot"), Axis(say("sto.time"), low=0), Axis("P(t)", low=0, high=1), series)

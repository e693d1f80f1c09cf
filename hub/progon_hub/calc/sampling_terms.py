"""What the calculations of GOST 17446 and GOST 22976 share."""

import calendar
from collections.abc import Callable, Sequence
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Unit
from progon_hub.messages import Note, Wording
from progon_hub.messages.plot import Axis, Plot, Series

# Hours, or cycles for an appliance that counts them.
Amount = Annotated[float, Field(ge=0.001, le=1e9), Unit("hours-or-cycles")]
YearlyHours = Annotated[float, Field(ge=0.001, le=8784), Unit("hours")]
Years = Annotated[float, Field(ge=0.001, le=1000), Unit("years")]
Share = Annotated[float, Field(ge=0.001, le=0.999999)]
Day = Annotated[date, Field(ge=date(1950, 1, 1), le=date(2200, 1, 1))]
Failures = Annotated[int, Field(ge=0, le=10**6)]
Decision = Literal["accept", "reject", "continue"]

Units = Annotated[int, Unit("count")]
Chance = Annotated[float, Unit("fraction")]
AmountFound = Annotated[float | None, Unit("hours-or-cycles")]
# An input that a result keeps only to draw its plot.
ForPlot = Annotated[float, Field(exclude=True)]
POINTS = 60


def source(standard: Literal["17446", "22976"], *clauses: str | int) -> list[Note]:
    """A number is an appendix."""
    return [
        Note(f"source.{standard}-appendix", {"number": clause})
        if isinstance(clause, int)
        else Note(f"source.{standard}", {"clause": clause})
        for clause in clauses
    ]


def note(key: str, /, **values: object) -> Note:
    return Note(f"sampling-note.{key}", values)


def years_later(day: date, years: int) -> date:
    year = day.year + years
    return date(year, day.month, min(day.day, calendar.monthrange(year, day.month)[1]))


def operating_curve(
    x_title: str, low: float, high: float, chance: Callable[[float], float], marks: Sequence[float], say: Wording
) -> Plot:
    places = sorted({*marks, *(low + (high - low) * step / POINTS for step in range(POINTS + 1))})
    series = [
        Series("", [(x, chance(x)) for x in places], "line", "main"),
        Series(say("sampling-plot.levels"), [(x, chance(x)) for x in marks], "points", "bad"),
    ]
    return Plot(say("sampling-plot.curve"), Axis(x_title), Axis(say("sampling-plot.chance"), low=0, high=1), series)


def survival_curve(units: int, share_run: float, level: float, say: Wording) -> Plot:
    """Of a plan that allows no failure."""
    power = units * share_run
    low = min(level, 0.01 ** (1 / power))
    return operating_curve(say("sampling-plot.reliability"), low, 1, lambda p: float(p**power), [level], say)

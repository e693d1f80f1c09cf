"""The error of one observation, from repeated readings."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from progon_hub.calc.frame import Record, Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.calc.table import table_of
from progon_hub.messages import Note, Wording, refusal
from progon_hub.messages.cells import figure_text
from progon_hub.messages.content import Block, Figure, Paragraph
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.problems import InputError
from progon_hub.reliability.gost21317.measurement_error import (
    ADVISED_READINGS,
    FACTORS,
    Ruling,
    decimal_places,
    error_bounds,
)

_EXAMPLE = "value\n" + "".join(f"{40 + (7 * step % 11 - 5) / 10:.1f}\n" for step in range(ADVISED_READINGS))
_HEADERS = "reading, result, observation, x, значение, показание, результат, результат наблюдения, наблюдение"
_MOST_POINTS = 1000
Value = Annotated[float, Field(ge=-1e12, le=1e12)]
Measured = Annotated[float, Unit("as-input")]


class Observation(Record):
    value: Value


class MeasurementError(Result):
    mean: Measured
    error_bound: Measured
    ruled_by: Ruling
    deviation: Measured
    random_bound: Measured
    systematic_bound: Measured
    count: Annotated[int, Unit("count")]
    confidence: Annotated[float, Field(exclude=True)]
    corrected: Annotated[Sequence[float], Field(exclude=True)]

    def details(self, say: Wording) -> list[Block]:
        places = decimal_places(self.error_bound)
        mean, bound = (figure_text(Figure(value, places), say.language) for value in (self.mean, self.error_bound))
        points = list(enumerate(self.corrected, 1))[:: 1 + self.count // _MOST_POINTS]
        series = [Series(say("measurement-error.corrected"), points, "points", "main")]
        series.append(Series(say("measurement-error.mean"), [(1, self.mean), (self.count, self.mean)], "line", "muted"))
        for name, level in (("+Δ", self.mean + self.error_bound), ("−Δ", self.mean - self.error_bound)):
            series.append(Series(name, [(1, level), (self.count, level)], "dashed", "bad"))
        axes = Axis(say("measurement-error.number")), Axis(say("measurement-error.value"))
        stated = say("measurement-error.stated", mean=mean, bound=bound, confidence=self.confidence)
        return [Paragraph(stated, "strong"), Plot(say("measurement-error.plot"), *axes, series)]


@calculation("measurement-error", "21317", systematic=[0.3, 0.2])
def measurement_error(
    *,
    readings: Annotated[Sequence[Observation], Field(min_length=2), table_of(Observation, _EXAMPLE, value=_HEADERS)],
    systematic: Annotated[Sequence[Annotated[Value, Field(ge=0)]], Field(max_length=100)] = (),
    correction: Value = 0,
    confidence: float = 0.95,
) -> MeasurementError:
    """The bounds of one observation's error, from repeated readings (GOST 21317 App. 8).

    `correction` is added to each reading. `systematic` are the bounds of the systematic errors that remain.
    `confidence` is 0.95 or 0.68.
    """
    if confidence not in FACTORS:
        raise InputError.at("confidence", refusal("error-confidence"))
    corrected = [reading.value + correction for reading in readings]
    found = error_bounds(corrected, systematic, confidence)
    notes = [Note("reading.error-rebuilt")] if systematic else [Note("measurement-error.no-systematic")]
    if len(corrected) < ADVISED_READINGS:
        notes.append(Note("measurement-error.few", {"count": len(corrected), "advised": ADVISED_READINGS}))
    if not found.deviation:
        notes.append(Note("measurement-error.no-scatter"))
    return MeasurementError(
        mean=found.mean,
        error_bound=found.bound,
        ruled_by=found.ruled_by,
        deviation=found.deviation,
        random_bound=found.random,
        systematic_bound=found.systematic,
        count=len(corrected),
        confidence=confidence,
        corrected=corrected,
        sources=[Note("measurement-error.source")],
        notes=notes,
    )

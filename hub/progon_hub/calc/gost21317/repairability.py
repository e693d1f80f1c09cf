"""The mean time to repair against its specified value."""

import statistics
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from progon_hub.calc.frame import Hours, Record, Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.calc.table import table_of
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Axis, Plot, Series, Tone
from progon_hub.reliability.gost21317.repairability import Equipment, Outcome, assess
from progon_hub.reliability.precise import as_typed

_EXAMPLE = "hours\n" + "".join(f"{tenths / 10}\n" for tenths in (4, 5, 7, 12, 6, 9, 3, 15, 8, 6, 11, 5, 22, 7, 10))
_HEADERS = (
    "repair hours, repair time, time to repair, time, duration, minutes, время восстановления, время ремонта, "
    "продолжительность ремонта, время, часы, минуты, Тв"
)
_MOST_POINTS = 400


class RepairTime(Record):
    hours: Annotated[Hours, Unit("hours")]


Repairs = Annotated[Sequence[RepairTime], Field(min_length=1), table_of(RepairTime, _EXAMPLE, hours=_HEADERS)]


class Repairability(Result):
    outcome: Outcome
    mttr_hours: Annotated[float, Unit("hours")]
    median_hours: Annotated[float, Unit("hours")]
    total_hours: Annotated[float, Unit("hours")]
    failures: Annotated[int, Unit("count")]
    least_failures: Annotated[int | None, Unit("count")]
    specified_hours: Annotated[float | None, Field(exclude=True)]
    ordered_hours: Annotated[Sequence[float], Field(exclude=True)]

    def details(self, say: Wording) -> list[Block]:
        done = [(hours, 100 * count / self.failures) for count, hours in enumerate(self.ordered_hours, 1)]
        points = [(0.0, 0.0), *done[: -1 : 1 + self.failures // _MOST_POINTS], done[-1]]
        series = [Series(say("repairability.done"), points, "steps", "main")]
        marks: list[tuple[str, float | None, Tone]] = [
            ("mttr_hours", self.mttr_hours, "muted"),
            ("specified_hours", self.specified_hours, "bad"),
        ]
        series += [Series(say(f"repairability.{k}"), [(x, 0), (x, 100)], "dashed", tone) for k, x, tone in marks if x]
        axes = Axis(say("form-column.repair-hours"), low=0), Axis(say("repairability.percent"), low=0, high=100)
        return [Plot(say("repairability.plot"), *axes, series)]


@calculation("repairability", "21317", specified_hours=1, equipment="radio-2-3")
def repairability(
    *,
    repairs: Repairs,
    specified_hours: Annotated[Hours | None, Unit("hours")] = None,
    equipment: Equipment | None = None,
) -> Repairability:
    """The mean time to repair, and whether it is below the specified one (GOST 21317 §5).

    Each row of `repairs` is the time to find, fix and check one fault, without any waiting.
    """
    hours = sorted(repair.hours for repair in repairs)
    found = assess(
        [as_typed(each) for each in hours], as_typed(specified_hours) if specified_hours else None, equipment
    )
    notes = [Note(f"form-text.repairs-{found.outcome}")] if found.outcome in ("too-few", "undecided") else []
    notes += [Note("repairability.any-equipment")] * (equipment is None)
    notes += [Note("reading.least-repairs")] * (equipment in ("stationary-radio", "radio-2-3"))
    return Repairability(
        outcome=found.outcome,
        mttr_hours=float(found.total_hours / found.failures),
        median_hours=statistics.median(hours),
        total_hours=float(found.total_hours),
        failures=found.failures,
        least_failures=found.least_failures,
        specified_hours=specified_hours,
        ordered_hours=hours,
        sources=[Note("source.21317", {"clause": "§5.9–§5.11"})],
        notes=notes,
    )

"""What is left to run for units that come from another index's test."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Result, Unit, calculation
from progon_hub.calc.sampling_terms import Amount, Units, note, refuse, source
from progon_hub.formats.rendering.content import Block
from progon_hub.formats.rendering.plot import Axis, Plot, Series
from progon_hub.messages import Wording
from progon_hub.reliability.rules.carrying import SOURCES
from progon_hub.reliability.rules.precise import as_typed

Total = Annotated[float, Unit("hours-or-cycles")]
Brought = Annotated[
    Sequence[Annotated[float, Field(ge=0, le=1e9)]], Field(min_length=1, max_length=1000), Unit("hours-or-cycles")
]


class CarryOver(Result):
    new_units: Units
    credited: Total
    remaining: Total
    longest_remaining: Total
    credited_each: list[float]
    remaining_each: list[float]

    def details(self, say: Wording) -> list[Block]:
        series = [
            Series(say(f"carry-over.{key}"), list(enumerate(values, 1)), "bars")
            for key, values in (("credited", self.credited_each), ("remaining", self.remaining_each))
        ]
        axes = Axis(say("unit-test.units")), Axis(f"{say('unit-test.amount')}, {say('unit.hours-or-cycles')}", low=0)
        return [Plot(say("calc-title.carry-over"), *axes, series)]


@calculation("carry-over", "17446", units=9, hours=160, carried=[50, 50, 50, 50, 50, 50, 50])
def carry_over(
    *,
    units: Annotated[int, Field(ge=1, le=1000)],
    hours: Amount,
    carried: Brought,
    earlier: Literal["failure-free", "one-stage-mtbf", "set-life"] = "failure-free",
    later: Literal["one-stage-mtbf", "set-life", "one-stage-life"] = "one-stage-mtbf",
) -> CarryOver:
    """What `units` that must each run `hours` still owe, when some have run `carried` already (GOST 17446 §2.7)."""
    if earlier not in SOURCES[later]:
        refuse("earlier", "carry-order", plans=", ".join(SOURCES[later]))
    if len(carried) > units:
        refuse("carried", "more-than-units", count=len(carried), units=units)
    run, new_units = as_typed(hours), units - len(carried)
    credited = [min(run, as_typed(amount)) for amount in (*carried, *[0.0] * new_units)]
    return CarryOver(
        new_units=new_units,
        credited=float(sum(credited)),
        remaining=float(units * run - sum(credited)),
        longest_remaining=float(run - min(credited)),
        credited_each=[float(amount) for amount in credited],
        remaining_each=[float(run - amount) for amount in credited],
        sources=source("17446", "§2.7"),
        notes=[note("carry-failures")],
    )

"""Where a reliability test is cheaper."""

import math
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Record, Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.calc.sampling_terms import POINTS, Years, note, source
from progon_hub.messages import Wording
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.gost22976 import Costs

Money = Annotated[float, Field(ge=0.001, le=1e12)]


class YearlyCost(Record):
    units: int
    testing: float
    losses: float


class StandOrField(Result):
    place: Literal["stand", "field"]
    best_units: Annotated[float, Unit("count")]
    units: Annotated[int | None, Unit("count")]
    defective_share: Annotated[float | None, Unit("fraction")]
    yearly_cost: Annotated[float | None, Unit("as-input")]
    chi_square: float
    costs: list[YearlyCost]

    def details(self, say: Wording) -> list[Block]:
        series = [
            Series(say("stand-or-field.total"), [(c.units, c.testing + c.losses) for c in self.costs], "line", "main"),
            Series(say("stand-or-field.testing"), [(c.units, c.testing) for c in self.costs], "dashed"),
            Series(say("stand-or-field.losses"), [(c.units, c.losses) for c in self.costs], "dashed"),
        ]
        if self.units and self.yearly_cost:
            series.append(Series(say("stand-or-field.least"), [(self.units, self.yearly_cost)], "points", "bad"))
        axes = Axis(say("gamma-risk.units")), Axis(say("stand-or-field.yearly_cost"), low=0)
        return [Plot(say("stand-or-field.plot"), *axes, series)]


@calculation("stand-or-field", "22976", failure_loss=200, test_cost=3000, yearly_output=5000, test_years=0.5)
def stand_or_field(
    *,
    failure_loss: Money,
    test_cost: Money,
    yearly_output: Annotated[int, Field(ge=1, le=10**9)],
    test_years: Years,
    confidence: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.8,
    allowed_failures: Annotated[int, Field(ge=0, le=1000)] = 0,
) -> StandOrField:
    """The sample at which testing and field failures together cost least; under one, the field (GOST 22976 App. 1).

    `failure_loss` and `test_cost` are for one unit, in one currency.
    """
    costs = Costs(failure_loss, test_cost, yearly_output, test_years, confidence, allowed_failures)
    best, units = costs.best_units, None
    notes = [note("place-rebuilt"), note("chi-square")]
    if best >= 1:
        units = min(math.floor(best), math.ceil(best), key=lambda n: costs.testing(n) + costs.losses(n))
        notes += [note("bound-idle")] * (costs.defective_share(units) == 1)
        notes += [note("over-output")] * (units > yearly_output * test_years)
    else:
        notes.insert(0, note("in-the-field"))
    most = max(5, 3 * (units or 0))
    places = sorted({max(1, most * step // POINTS) for step in range(POINTS + 1)} | {units or 1})
    return StandOrField(
        place="stand" if units else "field",
        best_units=best,
        units=units,
        defective_share=costs.defective_share(units) if units else None,
        yearly_cost=costs.testing(units) + costs.losses(units) if units else None,
        chi_square=costs.chi_square,
        costs=[YearlyCost(units=n, testing=costs.testing(n), losses=costs.losses(n)) for n in places],
        sources=source("22976", "§1.11", 1, 4),
        notes=notes,
    )

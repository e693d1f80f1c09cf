"""The indices that an appliance's specification must state."""

from datetime import date
from enum import StrEnum
from typing import Annotated

from progon_hub.calc.frame import Record, Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.calc.sampling_terms import Day, YearlyHours, Years, note, source, years_later
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Column, Strong, Table
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.gost17446 import INDICES, NEEDED, OLD_MINIMA, needed_indices
from progon_hub.reliability.precise import as_typed
from progon_hub.reliability.rules.zero_failure import HEAVY_USE_HOURS

Appliance = StrEnum("Appliance", {name: name for name in (*NEEDED, "other")})  # type: ignore[misc]
# §2.2
RETEST_YEARS = 3


class WithdrawnMinimum(Record):
    variant: str
    mtbf_hours: int | None
    mtbf_cycles: int | None
    mean_life_years: int | None


class ApplianceIndices(Result):
    indices: list[str]
    repairable: bool
    least_failure_free_hours: Annotated[float | None, Unit("hours")]
    may_shorten: bool | None
    next_test_by: date | None
    withdrawn_minima: list[WithdrawnMinimum]

    def details(self, say: Wording) -> list[Block]:
        def text(key: str) -> str:
            return say(f"appliance-indices.{key}")

        names = [text("mttf" if index == "mtbf" and not self.repairable else index) for index in INDICES]
        rows = [
            (name, Strong(say("calc.yes")) if index in self.indices else say("calc.no"), text(f"check-{index}"))
            for index, name in zip(INDICES, names, strict=True)
        ]
        columns = [Column(text("index"), 2), Column(text("needed")), Column(text("check"), 3)]
        blocks: list[Block] = [Table(text("table"), columns, rows)]
        if self.withdrawn_minima:
            columns = [Column(text(key)) for key in ("variant", "old-hours", "old-cycles", "old-years")]
            old = [
                (
                    say(f"appliance-variant.{m.variant}") if m.variant else None,
                    m.mtbf_hours,
                    m.mtbf_cycles,
                    m.mean_life_years,
                )
                for m in self.withdrawn_minima
            ]
            blocks.append(Table(text("withdrawn"), columns, old))
        bars = Series("", [(place, float(index in self.indices)) for place, index in enumerate(INDICES)], "bars")
        y = Axis(text("needed"), low=0, high=1, ticks=[(0, say("calc.no")), (1, say("calc.yes"))])
        return [*blocks, Plot(text("table"), Axis(text("index"), ticks=list(enumerate(names))), y, [bars])]


@calculation("appliance-indices", "17446", appliance="washing-machine", yearly_hours=100, warranty_years=2)
def appliance_indices(
    *,
    appliance: Appliance,
    repairable: bool = True,
    yearly_hours: YearlyHours | None = None,
    warranty_years: Years | None = None,
    last_test: Day | None = None,
) -> ApplianceIndices:
    """Which of the five indices an appliance must have specified, and how each is checked (GOST 17446 §1, §2.2)."""
    minima = [
        WithdrawnMinimum(
            variant=old.variant,
            mtbf_hours=None if old.in_cycles else old.mtbf,
            mtbf_cycles=old.mtbf if old.in_cycles else None,
            mean_life_years=old.life_years,
        )
        for old in OLD_MINIMA.get(appliance, ())
    ]
    least = float(as_typed(yearly_hours) * as_typed(warranty_years)) if yearly_hours and warranty_years else None
    notes = [note("unlisted")] * (appliance not in NEEDED) + [note("withdrawn-minima")] * bool(minima)
    notes += [note("components")] + [note("no-warranty")] * (least is None) + [note("no-last-test")] * (not last_test)
    return ApplianceIndices(
        indices=needed_indices(appliance, repairable),
        repairable=repairable,
        least_failure_free_hours=least,
        may_shorten=yearly_hours >= HEAVY_USE_HOURS if yearly_hours else None,
        next_test_by=years_later(last_test, RETEST_YEARS) if last_test else None,
        withdrawn_minima=minima,
        sources=source("17446", "§1.1", "§1.2", "§2.2"),
        notes=notes,
    )

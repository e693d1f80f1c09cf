"""Components' rates of failure and of replacement."""

from collections.abc import Sequence
from typing import Annotated, Literal

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import rows, showing
from progon_hub.calc.field.rows import Confidence, Text, Units, UseHours
from progon_hub.calc.field.showing import Mark, note, per_million
from progon_hub.calc.frame import Count, Record, Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Cell, Table
from progon_hub.reliability.field.rates import Observed

MAX_COMPONENTS = 5000
Event = Literal["failures", "replacements"]
_EVENTS: tuple[Event, ...] = ("failures", "replacements")


class ComponentCount(Record):
    component: Text
    per_unit: Units
    failures: Count | None = None
    replacements: Count | None = None


class ComponentRate(Record):
    component: str
    event: Event
    items: int
    count: int
    rate_per_hour: float | None
    lower_per_hour: float
    upper_per_hour: float | None
    small_share_per_hour: float | None


class ComponentRates(Result):
    """The two single figures are there when one component is given."""

    failure_rate_per_hour: Annotated[float | None, Unit("per-hour")]
    replacement_rate_per_hour: Annotated[float | None, Unit("per-hour")]
    rates: Sequence[ComponentRate]

    def details(self, say: Wording) -> list[Block]:
        blocks: list[Block] = []
        keys = ("component", "items", "count", "rate", "lower", "upper", "formula-5")
        for event in _EVENTS:
            if rates := [rate for rate in self.rates if rate.event == event]:
                title = say(f"component-rate.of-{event}")
                marks: list[Mark] = [
                    (r.component, r.rate_per_hour, r.lower_per_hour, r.upper_per_hour, "main")
                    for r in rates[: showing.MOST_PLOTTED]
                ]
                blocks.append(showing.rates_plot(say, title, say("field-column.component"), marks, {"main": ""}))
                blocks.append(Table(title, showing.columns(say, *keys), [_cells(rate) for rate in rates]))
        return blocks


Components = Annotated[
    Sequence[ComponentCount] | None,
    rows.file_of(ComponentCount, "component,per unit,failures,replacements\nVT-1,4,61,75\nC-1,22,48,52\nR-1,96,0,3\n"),
]


@calculation("component-rate", "27505", units=5400, hours=750, per_unit=4, failures=61, replacements=75)
def component_rate(
    *,
    units: Units,
    hours: UseHours,
    per_unit: Units | None = None,
    failures: Count | None = None,
    replacements: Count | None = None,
    components: Components = None,
    confidence: Confidence = 0.9,
) -> ComponentRates:
    """The rates of failure and of replacement of one type of component, or of each in a list (GOST 27.505 §4.8).

    `units` appliances, each with `per_unit` such parts, were used for `hours` each.
    """
    if components is None:
        if per_unit is None or failures is replacements is None:
            refuse("per_unit" if per_unit is None else "failures", "field-one-source")
        components = [ComponentCount(component="", per_unit=per_unit, failures=failures, replacements=replacements)]
        for event in _EVENTS:
            if (count := getattr(components[0], event) or 0) > units * per_unit:
                refuse(event, "field-more-than", count=count, limit=units * per_unit)
    elif (per_unit, failures, replacements) != (None, None, None):
        refuse("components", "field-one-source")
    rows.check_size("components", components, MAX_COMPONENTS)
    rows.check_unique("components", components, "component", lambda row: row.component)
    if (most := units * max(row.per_unit for row in components)) > rows.MAX_ITEMS:
        refuse("units", "field-too-many-items", count=most, limit=rows.MAX_ITEMS)
    rates, notes = list[ComponentRate](), list[Note]()
    for event in _EVENTS:
        rows.check_counts("components", components, event, lambda row: units * row.per_unit)
        rates += [
            _rate(row.component, event, Observed(units * row.per_unit, getattr(row, event), hours), confidence)
            for row in components
            if getattr(row, event) is not None
        ]
    if not rates:
        refuse("components", "field-no-counts")
    if any(rate.count == rate.items for rate in rates):
        notes.append(note("all-parts-failed"))
    if any(not rate.count for rate in rates):
        notes.append(note("no-part-failed"))
    single = {rate.event: rate.rate_per_hour for rate in rates if len(components) == 1}
    if len(components) > 1 or len(single) < 2:
        notes.append(note("see-table" if len(components) > 1 else "no-count-given"))
    return ComponentRates(
        failure_rate_per_hour=single.get("failures"),
        replacement_rate_per_hour=single.get("replacements"),
        rates=sorted(rates, key=lambda rate: (rate.event, -rate.count / rate.items, rate.component)),
        sources=[showing.source("§4.8")],
        notes=[*notes, note("formula-5"), note("exact-bounds", percent=100 * confidence)],
    )


def _rate(component: str, event: Event, seen: Observed, confidence: float) -> ComponentRate:
    lower, upper = seen.rate_bounds(confidence)
    return ComponentRate(
        component=component,
        event=event,
        items=seen.items,
        count=seen.failed,
        rate_per_hour=seen.rate,
        lower_per_hour=lower,
        upper_per_hour=upper,
        small_share_per_hour=seen.small_share_rate,
    )


def _cells(rate: ComponentRate) -> list[Cell]:
    figures = (rate.rate_per_hour, rate.lower_per_hour, rate.upper_per_hour, rate.small_share_per_hour)
    return [rate.component or None, rate.items, rate.count, *map(per_million, figures)]

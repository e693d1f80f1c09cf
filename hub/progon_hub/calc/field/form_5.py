"""Form 5: the head institute's quarterly report on use by consumers."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Annotated, NamedTuple

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import repairs, rows
from progon_hub.calc.field.form import Form, Row, day_of, fault_of, filed, prose, roman
from progon_hub.calc.field.rows import Months, Part, Quarter, Return, Returns, Text, Units, UseHours, Year
from progon_hub.calc.field.showing import note
from progon_hub.calc.frame import Record
from progon_hub.calc.registry import calculation
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Heading
from progon_hub.messages.plot import Plot
from progon_hub.problems import quoted
from progon_hub.reliability.field.rates import Observed, mtbf_of, pooled_rate

MAX_MODELS = 100
_PARTS = "group:units_group items failures:control_failures rate_per_hour:part_rate"


class Fleet(NamedTuple):
    """A model's control sample, with its counted returns and its parts."""

    model: str
    group: str
    units: int
    hours: float
    returns: Sequence[Return]
    parts: dict[str, Part]


def _tables(fleets: Sequence[Fleet]) -> dict[str, list[Row]]:
    """The fleets are in the order of their groups."""
    tables: dict[str, list[Row]] = {str(number): [] for number in range(1, 8)}
    for name, members in groupby(fleets, lambda fleet: fleet.group):
        own = list(members)
        group: Row = {"group": name or None}
        tables["1"].append(group | _of_block(own, None))
        tables["3"] += [group | _of_block(own, block) for block in _blocks(own)]
        for fleet in own:
            model = group | {"model": fleet.model}
            tables["2"].append(model | _of_block([fleet], None))
            tables["4"] += [model | _of_block([fleet], block) for block in _blocks([fleet])]
        tables["5"] += [group | row for row in _of_parts(own, ("component_group", "component_subgroup"))]
        tables["6"] += [group | row for row in _of_parts(own, ("component_subgroup", "component"))]
        tables["7"] += [group | row for row in _of_defects(own)]
    return tables


def _blocks(fleets: Sequence[Fleet]) -> list[str]:
    return sorted({row.block for fleet in fleets for row in fleet.returns} - {""})


def _of_block(fleets: Sequence[Fleet], block: str | None) -> Row:
    """With no block, of the whole unit."""
    found = [[row for row in fleet.returns if block in (None, row.block)] for fleet in fleets]
    seen = [Observed(f.units, repairs.failed_units(own), f.hours) for f, own in zip(fleets, found, strict=True)]
    return {
        **({"block": block} if block else {}),
        "units": sum(fleet.units for fleet in fleets),
        "failures": sum(map(repairs.failures_in, found)),
        "mtbf_hours": mtbf_of(pooled_rate(seen)),
    }


def _of_parts(fleets: Sequence[Fleet], keys: tuple[str, str]) -> Iterator[Row]:
    seen: dict[tuple[str, ...], list[Observed]] = defaultdict(list)
    for fleet in fleets:
        by_part = repairs.grouped(repairs.of_components(fleet.returns), lambda row: row.component)
        for name, part in fleet.parts.items():
            failed = repairs.failed_parts(by_part.get(name, ()), part.per_unit)
            seen[tuple(getattr(part, key) for key in keys)].append(
                Observed(fleet.units * part.per_unit, failed, fleet.hours)
            )
    for names, own in sorted(seen.items()):
        yield {
            **{key: name or None for key, name in zip(keys, names, strict=True)},
            "items": sum(sample.items for sample in own),
            "failures": sum(sample.failed for sample in own),
            "rate_per_hour": pooled_rate(own),
        }


def _of_defects(fleets: Sequence[Fleet]) -> Iterator[Row]:
    units, counts = sum(fleet.units for fleet in fleets), defaultdict[tuple[str, str], int](int)
    for fleet in fleets:
        for key, own in repairs.defects(fleet.returns).items():
            counts[key] += repairs.failures_in(own)
    for (cause, defect), count in sorted(counts.items()):
        yield {"cause": cause, "defect": defect, "units": units, "failures": count, "per_100": 100 * count / units}


class Model(Record):
    """A model's control sample."""

    model: Text
    group: Text = ""
    units: Units
    hours: UseHours


class Form5(Form):
    number, approver, signers = 5, "approver-institute", ("head-of-reliability",)

    def body(self, say: Wording) -> list[Block]:
        faults = [row | {"fault": fault_of(row, say)} for row in self.tables.get("7", ())]
        return [
            *(prose(say(f"form-5.item-{key}"), self.heading[key]) for key in ("introduction", "analysis", "advice")),
            Heading(say("form-5.annex")),
            self.table(say, 1, "group mtbf_hours"),
            self.table(say, 2, "model group mtbf_hours"),
            self.table(say, 3, "block:block_type group:units_group units failures:block_failures mtbf_hours:mtbf_3"),
            self.table(say, 4, "block:block_type group model units failures:block_failures mtbf_hours:mtbf_4"),
            self.table(say, 5, f"component_group component_subgroup {_PARTS}"),
            self.table(say, 6, f"component_subgroup component {_PARTS}"),
            self.table(say, 7, "fault group:units_group units failures:grouped_all per_100:grouped_per_100", faults),
        ]

    def plot(self, say: Wording) -> Plot:
        return self.bars(say, "model", "mtbf_hours", [(row["model"], row["mtbf_hours"]) for row in self.tables["2"]])


@calculation("form-5", "27505")
def form_5(
    *,
    models: Annotated[
        Sequence[Model] | None, rows.file_of(Model, "model,group,units,hours\nAlpha,Colour,200,750\n")
    ] = None,
    returns: Returns = None,
    parts: rows.Parts = None,
    equipment: Text = "",
    months: Months = 6,
    year: Year | None = None,
    quarter: Quarter | None = None,
    introduction: Text = "",
    analysis: Text = "",
    advice: Text = "",
    issuer: Text = "",
) -> Form5:
    """The quarterly report on several models in consumers' use (GOST 27.505 App. 2, form 5). Blank without files."""
    if (models is None) != (returns is None) or (models is None and parts is not None):
        refuse("models" if models is None else "returns", "field-form-needs")
    tables: dict[str, list[Row]] = {}
    notes: list[Note] = []
    if models is not None and returns is not None:
        found, remarks = repairs.counted_returns(returns, months)
        tables = _tables(_fleets(models, returns, found, parts))
        notes += [*remarks, note("form-counts"), note("form-5-pooling")]
    heading = {
        "issuer": issuer,
        "equipment": equipment,
        "months": months,
        "year": year,
        "quarter": roman(quarter),
        "introduction": introduction,
        "analysis": analysis,
        "advice": advice,
    }
    return Form5(heading=heading, tables=tables, **filed(5, day_of(year, quarter), notes, not tables))


def _fleets(
    models: Sequence[Model], returns: Sequence[Return], found: Sequence[Return], parts: Sequence[rows.Part] | None
) -> list[Fleet]:
    rows.check_size("models", models, MAX_MODELS)
    rows.check_unique("models", models, "model", lambda row: row.model)
    names = [row.model for row in models]
    only, choices = names[0] if len(names) == 1 else "", ", ".join(names[:20])
    rows.refuse_rows(
        rows.row_problem("returns", index, "model", "unknown-choice", value=quoted(row.model), choices=choices)
        for index, row in enumerate(returns)
        if (row.model or only) not in names
    )
    by_model, fleets = repairs.grouped(found, lambda row: row.model or only), []
    for index, row in enumerate(models):
        own, listed = by_model.get(row.model, []), rows.parts_of(parts, row.model)
        rows.refuse_rows(rows.unlisted("returns", returns, own, listed))
        if (count := repairs.failed_units(own)) > row.units:
            refuse(f"models.{index}.units", "field-too-few-units", count=count, limit=row.units)
        fleets.append(Fleet(row.model, row.group, row.units, row.hours, own, listed))
    return sorted(fleets, key=lambda fleet: (fleet.group, fleet.model))

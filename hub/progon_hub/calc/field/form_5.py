"""Form 5: the head institute's quarterly report on use by consumers."""

from collections.abc import Sequence
from typing import Annotated

from progon_hub.calc.field import parts_list, repairs, rows
from progon_hub.calc.field.fleet import Fleet, fleet_tables
from progon_hub.calc.field.form import Form, Row, day_of, fault_of, filed, prose, roman
from progon_hub.calc.field.rows import (
    Months,
    Quarter,
    Return,
    Returns,
    Text,
    Units,
    UseHours,
    Year,
    refuse,
    row_problem,
)
from progon_hub.calc.field.showing import note
from progon_hub.calc.frame import Record, calculation
from progon_hub.formats.rendering.content import Block, Heading
from progon_hub.formats.rendering.plot import Plot
from progon_hub.messages import Note, Wording
from progon_hub.problems import BadValueError, quoted

MAX_MODELS = 100
_PARTS = "group:units_group items failures:control_failures rate_per_hour:part_rate"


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
    parts: parts_list.Parts = None,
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
        refuse("models" if models is None else "returns", "form-needs")
    tables: dict[str, list[Row]] = {}
    notes: list[Note] = []
    if models is not None and returns is not None:
        found, remarks = repairs.counted_returns(returns, months)
        tables = fleet_tables(_fleets(models, returns, found, parts))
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
    models: Sequence[Model], returns: Sequence[Return], found: Sequence[Return], parts: Sequence[parts_list.Part] | None
) -> list[Fleet]:
    rows.check_size("models", models, MAX_MODELS)
    rows.check_unique("models", models, "model", lambda row: row.model)
    names = [row.model for row in models]
    only = names[0] if len(names) == 1 else ""
    rows.refuse_rows(
        row_problem(
            "returns",
            index,
            "model",
            BadValueError("unknown-choice", value=quoted(row.model), choices=", ".join(names[:20])),
        )
        for index, row in enumerate(returns)
        if (row.model or only) not in names
    )
    by_model, fleets = repairs.grouped(found, lambda row: row.model or only), []
    for index, row in enumerate(models):
        own, listed = by_model.get(row.model, []), parts_list.parts_of(parts, row.model)
        rows.refuse_rows(parts_list.unlisted("returns", returns, own, listed))
        if (count := repairs.failed_units(own)) > row.units:
            error = BadValueError("field-too-few-units", count=count, limit=row.units)
            rows.refuse_rows([row_problem("models", index, "units", error)])
        fleets.append(Fleet(row.model, row.group, row.units, row.hours, own, listed))
    return sorted(fleets, key=lambda fleet: (fleet.group, fleet.model))

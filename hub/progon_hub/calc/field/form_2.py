"""Form 2: failures in the first months of the warranty."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import repairs, rows
from progon_hub.calc.field.form import Form, Row, day_of, fault_of, filed, prose, roman
from progon_hub.calc.field.rows import Months, Quarter, Return, Returns, Text, Units, UseHours, Year
from progon_hub.calc.field.showing import figure, note
from progon_hub.calc.field.warranty import warranty
from progon_hub.calc.frame import Unit
from progon_hub.calc.registry import calculation
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Facts, Heading, Paragraph
from progon_hub.messages.plot import Plot
from progon_hub.reliability.field.control_sample import sale_dates
from progon_hub.reliability.field.rates import Observed, mtbf_of


class Form2(Form):
    number, approver, signers = 2, "approver-maker", ("head-of-service",)

    units: Annotated[int | None, Unit("count")]
    failures: Annotated[int | None, Unit("count")]
    first_failures: Annotated[int | None, Unit("count")]
    mtbf_hours: Annotated[float | None, Unit("hours")]

    def body(self, say: Wording) -> list[Block]:
        names = self.names(say)
        values: list[Cell] = [self.units, self.failures, self.first_failures, figure(self.mtbf_hours, 0)]
        labels = [say(f"form-2.item-{key}", **names) for key in ("units", "failures", "first", "mtbf")]
        blank: Row = {"failures": "", "mtbf_hours": "", "per_100": ""}
        blocks = self.tables.get("1") or [blank | {"block": ""}] * 5
        first, *middle, last = blocks
        blocks = [first | {"block": say("form-2.functional")}, *middle, last | {"block": say("form-2.non-functional")}]
        causes = [row | {"cause": fault_of(row, say)} for row in self.tables.get("3", ())]
        return [
            Heading(say("form-2.part-1")),
            Paragraph(say("form-2.item-sample", **names)),
            Facts(list(zip(labels, values if self.tables else [""] * 4, strict=True))),
            Heading(say("form-2.part-2")),
            Paragraph(say("form-2.item-2-1")),
            replace(self.table(say, 1, "block failures mtbf_hours per_100", blocks), blank_rows=0),
            Paragraph(say("form-2.item-2-2")),
            self.table(say, 2, "part position failures:failures_in_units per_unit rate_per_hour per_100"),
            Paragraph(say("form-2.item-2-3")),
            self.table(say, 3, "cause failures per_100", causes),
            *(prose(say(f"form-2.item-{key}"), self.heading[key]) for key in ("analysis", "measures")),
        ]

    def plot(self, say: Wording) -> Plot:
        blocks = [(row["block"] or say("form-2.others"), row["per_100"]) for row in self.tables["1"][1:]]
        return self.bars(say, "block", "per_100", blocks)


@calculation("form-2", "27505", units=200, hours=750, returns=..., parts=...)
def form_2(
    *,
    units: Units | None = None,
    hours: UseHours | None = None,
    returns: Returns = None,
    parts: rows.Parts = None,
    model: Text = "",
    months: Months = 6,
    year: Year | None = None,
    quarter: Quarter | None = None,
    analysis: Text = "",
    measures: Text = "",
    issuer: Text = "",
) -> Form2:
    """The report on a control sample's failures under warranty (GOST 27.505 App. 2, form 2). Blank without files."""
    day = day_of(year, quarter)
    sold = sale_dates(1, months, year, quarter)[0] if year and quarter else None
    heading = {
        "issuer": issuer,
        "model": model,
        "months": months,
        "year": year,
        "quarter": roman(quarter),
        "sold_year": sold.year if sold else None,
        "sold_quarter": roman(sold.month // 3 + 1) if sold else None,
        "analysis": analysis,
        "measures": measures,
    }
    if (units, hours, returns, parts) == (None,) * 4:
        empty: dict[str, Any] = dict.fromkeys(("units", "failures", "first_failures", "mtbf_hours"))
        return Form2(heading=heading, tables={}, **empty, **filed(2, day, (), True))
    if units is None or hours is None or returns is None:
        refuse("units" if units is None else "hours" if hours is None else "returns", "field-form-needs")
    whole = warranty(units=units, hours=hours, returns=returns, model=model, months=months)
    found, _ = repairs.of_one_model(returns, model, months)
    listed = rows.parts_of(parts, model or next((row.model for row in found), ""))
    rows.refuse_rows(rows.unlisted("returns", returns, found, listed))
    notes = [
        remark for remark in whole.notes if remark.key not in ("field-note.exact-bounds", "field-note.no-formula-3")
    ]
    return Form2(
        units=units,
        failures=repairs.failures_in(found),
        first_failures=whole.first_failures,
        mtbf_hours=whole.mtbf_hours,
        heading=heading,
        tables={
            "1": _blocks(found, units, hours),
            "2": _parts(found, listed, units, hours),
            "3": _causes(found, units),
        },
        **filed(2, day, [*notes, note("form-counts"), note("form-2-heading")], False),
    )


def _counts(found: Sequence[Return], units: int) -> Row:
    return {"failures": repairs.failures_in(found), "per_100": 100 * repairs.failures_in(found) / units}


def _blocks(found: Sequence[Return], units: int, hours: float) -> list[Row]:
    """All the functional blocks, as "*"; each of them; and the other parts, as None."""
    by_block = repairs.grouped(found, lambda row: row.block)
    others = by_block.pop("", [])
    groups = [("*", [row for row in found if row.block]), *by_block.items(), (None, others)]
    return [
        {
            "block": name,
            "mtbf_hours": mtbf_of(Observed(units, repairs.failed_units(own), hours).rate),
            **_counts(own, units),
        }
        for name, own in groups
    ]


def _parts(found: Sequence[Return], parts: dict[str, rows.Part], units: int, hours: float) -> list[Row]:
    by_part = repairs.grouped(repairs.of_components(found), lambda row: row.component)
    table: list[Row] = []
    for part in sorted(parts.values(), key=lambda p: (p.component_group, p.component_subgroup, p.component)):
        own = by_part.get(part.component, [])
        failed = repairs.failed_parts(own, part.per_unit)
        table.append(
            {
                "part": ", ".join(filter(None, (part.component_group, part.component_subgroup, part.component))),
                "position": ", ".join(sorted({row.position for row in own} - {""})) or None,
                "failures": failed,
                "per_unit": part.per_unit,
                "rate_per_hour": Observed(units * part.per_unit, failed, hours).rate,
                "per_100": 100 * failed / units,
            }
        )
    return table


def _causes(found: Sequence[Return], units: int) -> list[Row]:
    return [
        {"cause": c, "defect": defect, **_counts(own, units)} for (c, defect), own in repairs.defects(found).items()
    ]

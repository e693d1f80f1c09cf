"""What a prediction gives."""

from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Result, Unit
from progon_hub.calc.sto.diagram import Diagram
from progon_hub.calc.sto.findings import BlockRow, PartRow, RequirementRow, SpareRow
from progon_hub.calc.sto.terms import Point
from progon_hub.formats.rendering.content import Block, Document
from progon_hub.messages import Wording


class Prediction(Result):
    mtbf_hours: Annotated[float | None, Unit("hours")]
    # 1/T0. It is a constant rate only if no block has spares.
    rate_per_hour: Annotated[float, Unit("per-hour")]
    hours: Annotated[float, Unit("hours")]
    reliability: Annotated[float, Unit("fraction")]
    failure_probability: Annotated[float, Unit("fraction")]
    # With every inner block given the constant rate 1/T0.
    standard_mtbf_hours: Annotated[float | None, Unit("hours")]
    standard_reliability: Annotated[float, Unit("fraction")]
    # Of all powered parts, whether or not a spare takes over.
    operating_rate_per_hour: Annotated[float, Unit("per-hour")]
    storage_rate_per_hour: Annotated[float, Unit("per-hour")]
    storage: Literal["none", "added", "weighted"]
    repair_hours: Annotated[float | None, Unit("hours")]
    availability: Annotated[float | None, Unit("fraction")]
    life_hours: Annotated[float | None, Unit("hours")]
    life_years: Annotated[float | None, Unit("years")]
    kit_sufficiency: Annotated[float, Unit("fraction")]
    meets_requirements: bool | None
    requirements: list[RequirementRow]
    # The product comes first.
    blocks: list[BlockRow]
    parts: list[PartRow]
    spares: list[SpareRow]
    curve: list[Point]
    diagram: Diagram = Field(exclude=True)

    def details(self, say: Wording) -> list[Block]:
        from progon_hub.calc.sto import showing

        return showing.details(self, say)

    def own_report(self, usual: Document, say: Wording) -> Document:
        from progon_hub.calc.sto.report import report_of

        return report_of(self, usual, say)

"""The rows of a prediction's tables."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Literal

from progon_hub.calc.complaints import refuse
from progon_hub.calc.frame import Record
from progon_hub.calc.sto.assembly import Assembly
from progon_hub.calc.sto.diagram import Requirements
from progon_hub.calc.sto.terms import finite, scheme_name
from progon_hub.reliability.prediction import structure
from progon_hub.reliability.prediction.schemes import stock

_MOST_FAILURES = 1e9


class BlockRow(Record):
    number: str
    name: str
    designation: str
    scheme: str
    working: int
    spares: int
    # Of a failed element, if it is restored while the rest run on.
    repair_hours: float | None
    # Of one element's own parts, without its inner blocks.
    parts_rate_per_hour: float
    mtbf_hours: float | None
    reliability: float
    method: Literal["formula", "numerical", "approximate"]


class PartRow(Record):
    block_number: str
    block: str
    name: str
    count: int
    load: float | None
    operating_rate_per_hour: float
    storage_rate_per_hour: float
    rate_per_hour: float
    total_rate_per_hour: float
    # Its share of the product's failures. With no spares, its share of λ.
    importance: float


class SpareRow(Record):
    name: str
    in_use: int
    expected_failures: float
    spares: int
    sufficiency: float


class RequirementRow(Record):
    name: str
    required: float
    # None where the data give no figure, or the figure is infinite.
    predicted: float | None
    met: bool | None


def block_rows(product: Assembly, hours: float) -> list[BlockRow]:
    return [
        BlockRow(
            number=at.number,
            name=at.block.name,
            designation=at.block.designation,
            scheme=scheme_name(at.node.scheme),
            working=at.node.scheme.working,
            spares=at.node.scheme.spares,
            repair_hours=at.node.scheme.repair_hours,
            parts_rate_per_hour=at.node.rate,
            mtbf_hours=finite(structure.mean_hours(at.node)),
            reliability=structure.reliability(at.node, [hours])[0],
            method=_method(at),
        )
        for at, _ in product.walk()
    ]


def _method(assembly: Assembly) -> Literal["formula", "numerical", "approximate"]:
    if any(structure.is_approximate(at.node) for at, _ in assembly.walk()):
        return "approximate"
    return "formula" if assembly.node.element.has_constant_rate else "numerical"


def part_rows(product: Assembly, hours: float) -> list[PartRow]:
    """The most important first."""
    placed = list(product.walk())
    weights = [copies * at.node.rate for at, copies in placed]
    if not product.node.has_constant_rate:
        mean = structure.mean_hours(product.node)
        # Long past T0 a product has failed whatever is improved, and at t = 0 nothing fails.
        found = [max(0, x) for x in structure.influences(product.node, min(hours or mean, mean, 1e100))]
        weights = found if 0 < sum(found) < math.inf else weights
    whole = math.fsum(weights)
    rows = [
        PartRow(
            block_number=at.number,
            block=at.block.name,
            name=line.part.name,
            count=line.part.count,
            load=line.part.load,
            operating_rate_per_hour=line.operating_rate,
            storage_rate_per_hour=line.storage_rate,
            rate_per_hour=line.rate,
            total_rate_per_hour=line.total_rate,
            importance=weight / whole * (line.total_rate / at.node.rate) if line.total_rate else 0,
        )
        for (at, _), weight in zip(placed, weights, strict=True)
        for line in at.lines
    ]
    return sorted(rows, key=lambda row: -row.importance)


def spare_rows(product: Assembly, hours: float, products: int, confidence: float) -> list[SpareRow]:
    """Parts of one name share a stock, in whichever blocks they are."""
    uses, rows = defaultdict(list), []
    for at, copies in product.walk(products):
        for line in at.lines:
            uses[line.part.name].append((copies * line.part.count, line.rate))
    for name, pairs in uses.items():
        if (expected := hours * math.fsum(count * rate for count, rate in pairs)) > _MOST_FAILURES:
            refuse("spares_hours", "sto-too-many-failures")
        spares, chance = stock(expected, confidence)
        in_use = sum(count for count, _ in pairs)
        rows.append(SpareRow(name=name, in_use=in_use, expected_failures=expected, spares=spares, sufficiency=chance))
    return sorted(rows, key=lambda row: (-row.expected_failures, row.name))


def requirement_rows(requirements: Requirements, predicted: Mapping[str, float | None]) -> list[RequirementRow]:
    rows = []
    for name, value in predicted.items():
        if (required := getattr(requirements, name)) is not None:
            margin = None if value is None else (required - value if name == "repair_hours" else value - required)
            # A figure that is equal but for rounding meets its requirement.
            met = None if margin is None else margin >= -1e-14 * required
            rows.append(RequirementRow(name=name, required=required, predicted=value and finite(value), met=met))
    return rows

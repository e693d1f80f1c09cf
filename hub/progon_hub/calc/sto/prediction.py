"""A product's reliability from its parts list and block diagram."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated

from pydantic import Field

from progon_hub.calc.frame import FromFile, Probability
from progon_hub.calc.registry import calculation
from progon_hub.calc.sto import findings, terms
from progon_hub.calc.sto.assembly import Assembly, Line, assemble, lines_of
from progon_hub.calc.sto.diagram import Diagram, read_diagram
from progon_hub.calc.sto.parts_list import MAX_PARTS, Part, read_parts
from progon_hub.calc.sto.result import Prediction
from progon_hub.calc.sto.terms import RateUnit, Span, Time, Working, note, source
from progon_hub.messages import Note
from progon_hub.problems import quoted
from progon_hub.reliability.prediction import schemes, structure

PARTS_EXAMPLE = """block,part,count,"rate, FIT",repair hours,life hours
Power,Invented capacitor,6,900,1,60000
Power,Invented transistor,2,2500,2,
Main board,Invented processor,1,1200,3,
Main board,Invented resistor,140,5,1,
Main board,Solder joint,900,0.5,0.5,
Fan,Invented motor,1,12000,0.5,40000
"""
DIAGRAM_EXAMPLE = """format = 1
name = "Invented receiver"

[requirements]
mtbf_hours = 40000

[[block]]
name = "Power"

[[block]]
name = "Main board"

[[block]]
name = "Fan"
spares = 1
mode = "hot"
"""


@calculation("prediction", "prediction", hours=10_000, products=50)
def prediction(
    *,
    parts: Annotated[Sequence[Part], Field(max_length=MAX_PARTS), FromFile(read_parts, PARTS_EXAMPLE)],
    diagram: Annotated[Diagram | None, FromFile(read_diagram, DIAGRAM_EXAMPLE, in_example=True)] = None,
    rate_unit: RateUnit | None = None,
    hours: Time = 1000,
    operating_share: Annotated[float, Field(ge=0, le=1)] | None = None,
    repair_hours: Span | None = None,
    products: Working = 1,
    spares_hours: Span | None = None,
    confidence: Probability = 0.95,
) -> Prediction:
    """λ, T0, P(t), availability, life, the parts that matter most and spares (STO OmGTU 73.03 §8).

    `rate_unit` and `repair_hours` are for the parts that state none. With no diagram, all parts are in series.
    The spares are for `products` products over `spares_hours`, which is `hours` unless given.
    """
    diagram = diagram or Diagram()
    product = assemble(lines_of(parts, rate_unit, operating_share), diagram, repair_hours, operating_share)
    node, lines = product.node, [(line, n) for at, n in product.walk() for line in at.lines if line.part.count]
    mean, standard_mean = structure.mean_hours(node), structure.standard_mean_hours(node)
    hazard, repair = structure.hazards(node, (hours,))[0], product.repair_hours
    figures = {
        "mtbf_hours": mean,
        "reliability": structure.reliability(node, [diagram.requirements.reliability_hours or hours])[0],
        "availability": schemes.availability(mean, repair) if repair else None if node.flow else 1.0,
        "repair_hours": repair,
        "life_hours": min(filter(None, (line.part.life_hours for line, _ in lines)), default=None),
        "life_years": min(filter(None, (line.part.life_years for line, _ in lines)), default=None),
    }
    requirements = findings.requirement_rows(diagram.requirements, figures)
    verdicts = {row.met for row in requirements}
    spares = findings.spare_rows(product, spares_hours or hours, products, confidence)
    has_storage = any(line.part.storage_rate is not None for line, _ in lines)
    notes = [*_model_notes(product, mean), *_data_notes([line for line, _ in lines], product, operating_share)]
    notes.append(note("spares", products=products, hours=float(spares_hours or hours), percent=100 * confidence))
    if not requirements or None in verdicts:
        notes.append(note("unchecked" if requirements else "no-requirements"))
    clauses = ["§8.2 (1)–(3)", *sorted({terms.clause_of(at.node.scheme) for at, _ in product.walk()})]
    clauses += ["§8.5.1.3 (15)"] * bool(repair) + ["§8.7 (20), (21)"] * has_storage + ["§5.2, §8.8–8.10"]
    return Prediction(
        mtbf_hours=terms.finite(mean),
        rate_per_hour=node.flow if node.has_constant_rate else 1 / mean,
        hours=hours,
        reliability=math.exp(-hazard),
        failure_probability=-math.expm1(-hazard),
        standard_mtbf_hours=terms.finite(standard_mean),
        standard_reliability=math.exp(-hours / standard_mean),
        operating_rate_per_hour=math.fsum(n * line.part.count * line.operating_rate for line, n in lines),
        storage_rate_per_hour=math.fsum(n * line.part.count * line.storage_rate for line, n in lines),
        storage="weighted" if operating_share is not None else "added" if has_storage else "none",
        repair_hours=repair,
        availability=figures["availability"],
        life_hours=figures["life_hours"],
        life_years=figures["life_years"],
        kit_sufficiency=math.prod(row.sufficiency for row in spares),
        meets_requirements=False if False in verdicts else True if verdicts == {True} else None,
        requirements=requirements,
        blocks=findings.block_rows(product, hours),
        parts=findings.part_rows(product, hours),
        spares=spares,
        curve=terms.curve_of(node, hours),
        diagram=diagram,
        sources=[source(clause) for clause in clauses],
        notes=[item for index, item in enumerate(notes) if item not in notes[:index]],
    )


def _model_notes(product: Assembly, mean: float) -> Iterator[Note]:
    yield note("own-rates")
    if terms.finite(mean) is None:
        yield note("huge-mean", power=100) if product.node.flow else note("zero-rate")
    if not product.node.has_constant_rate:
        yield from (note("nested"), note("importance"))
    for at, _ in product.walk():
        if structure.is_approximate(at.node):
            yield note("approximate", name=quoted(at.block.name))
        yield from terms.notes_of(at.node.scheme)


def _data_notes(lines: Sequence[Line], product: Assembly, operating_share: float | None) -> Iterator[Note]:
    unstored = sum(line.part.storage_rate is None for line in lines)
    if operating_share is not None or unstored < len(lines):
        yield (
            note("storage-added")
            if operating_share is None
            else note("storage-weighted", percent=100 * operating_share)
        )
        if unstored:
            yield note("no-storage-rate", count=unstored)
    if lacking := [line.part.name for line in lines if line.rate and line.repair_hours is None]:
        yield note("no-repair-times", count=len(lacking), name=quoted(lacking[0]))
    elif product.repair_hours:
        yield note("mean-repair")
        if not product.node.has_constant_rate:
            yield note("availability")
    for column in ("life_hours", "life_years"):
        known = [(life, line.part.name) for line in lines if (life := getattr(line.part, column))]
        key = column.replace("_", "-")
        yield note(key, name=quoted(min(known)[1]), count=len(lines) - len(known)) if known else note(f"no-{key}")

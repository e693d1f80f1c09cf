"""What a prediction gives: its figures, its plots and tables, and the report of §8.10.2."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.answers import probability_figure
from progon_hub.calc.frame import Result, Unit
from progon_hub.calc.sto.diagram import Diagram
from progon_hub.calc.sto.findings import BlockRow, PartRow, RequirementRow, SpareRow
from progon_hub.calc.sto.terms import Point, curve_plot
from progon_hub.messages import Wording
from progon_hub.messages.content import (
    Block,
    Cell,
    Column,
    Document,
    Facts,
    Figure,
    Heading,
    Items,
    Paragraph,
    Section,
    Signatory,
    Signatures,
    Table,
)
from progon_hub.messages.plot import Axis, Plot, Series

MOST_RANKED = 10
_MOST_RECOMMENDED = 3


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
        return [*_requirements(self, say), _structure(self, say), *_outcome(self, say)]

    def own_report(self, usual: Document, say: Wording) -> Document:
        return _report_of(self, usual, say)


def _outcome(result: Prediction, say: Wording) -> list[Block]:
    has_spares = any(block.spares for block in result.blocks)
    asked = Point(hours=result.hours, reliability=result.reliability)
    plot = curve_plot(say, result.curve, asked, result.standard_mtbf_hours if has_spares else None)
    return [plot, _block_figures(result, say), *_ranking(result, say), _spares(result, say)]


def _columns(say: Wording, widths: Mapping[str, float]) -> list[Column]:
    return [Column(say(f"sto-column.{name}"), width) for name, width in widths.items()]


def _table(say: Wording, key: str, widths: Mapping[str, float], rows: Sequence[Sequence[Cell]]) -> Table:
    return Table(say(f"sto.{key}"), _columns(say, widths), rows, sheet=say(f"sto-sheet.{key}"))


def _figure(value: float | None) -> Cell:
    return None if value is None else probability_figure(value)


def _per_million(rate: float) -> Figure:
    return Figure(rate * 1e6)


def _name_of(block: BlockRow | PartRow, result: Prediction, say: Wording) -> str:
    number, name = (block.number, block.name) if isinstance(block, BlockRow) else (block.block_number, block.block)
    return name if number or result.diagram.name else say("sto.product")


def _requirement_name(name: str, result: Prediction, say: Wording) -> str:
    return say(f"sto-required.{name}", hours=result.diagram.requirements.reliability_hours)


def _requirements(result: Prediction, say: Wording) -> list[Block]:
    verdicts = {True: "met", False: "not-met", None: "not-checked"}
    rows = [
        [
            _requirement_name(r.name, result, say),
            _figure(r.required),
            _figure(r.predicted),
            say(f"sto.{verdicts[r.met]}"),
        ]
        for r in result.requirements
    ]
    widths = {"index": 3, "required": 1.2, "predicted": 1.2, "conclusion": 1.4}
    return [_table(say, "requirements", widths, rows)] if rows else []


def _structure(result: Prediction, say: Wording) -> Table:
    rows: list[list[Cell]] = [
        [
            b.number,
            _name_of(b, result, say),
            b.working,
            b.spares,
            say(f"sto-scheme.{b.scheme}"),
            _figure(b.repair_hours),
        ]
        for b in result.blocks
    ]
    widths = {"number": 0.6, "block": 2.4, "working": 1.1, "reserve": 1.2, "scheme": 2.6, "repair": 0.8}
    return _table(say, "structure", widths, rows)


def _block_figures(result: Prediction, say: Wording) -> Table:
    rows = [
        [
            block.number,
            _name_of(block, result, say),
            _per_million(block.parts_rate_per_hour),
            _figure(block.mtbf_hours),
            _figure(block.reliability),
            say(f"sto-method.{block.method}"),
        ]
        for block in result.blocks
    ]
    widths = {"number": 0.6, "block": 2.2, "own-rate": 1.4, "mtbf": 1.4, "reliability": 1.6, "method": 1.5}
    return _table(say, "blocks", widths, rows)


def _ranking(result: Prediction, say: Wording) -> list[Block]:
    ranked = list(enumerate((part for part in result.parts[:MOST_RANKED] if part.importance), 1))
    if not ranked:
        return []
    rows: list[list[Cell]] = [
        [
            rank,
            p.name,
            _name_of(p, result, say),
            p.count,
            _per_million(p.total_rate_per_hour),
            Figure(p.importance, 1, True),
        ]
        for rank, p in ranked
    ]
    widths = {"number": 0.6, "part": 3, "block": 2, "count": 0.9, "total-rate": 1.3, "importance": 1.3}
    x = Axis(say("sto.rank"), ticks=[(rank, str(rank)) for rank, _ in ranked])
    bars = Series("", [(rank, 100 * part.importance) for rank, part in ranked], "bars", "main")
    plot = Plot(say("sto.ranking-plot"), x, Axis(say("sto.importance"), low=0), [bars])
    return [_table(say, "ranking", widths, rows), plot]


def _spares(result: Prediction, say: Wording) -> Table:
    rows = [[s.name, s.in_use, _figure(s.expected_failures), s.spares, _figure(s.sufficiency)] for s in result.spares]
    return _table(say, "spares", {"part": 3, "in-use": 1.1, "expected": 1.3, "stock": 1, "sufficiency": 1.5}, rows)


def _report_of(result: Prediction, usual: Document, say: Wording) -> Document:
    """With a table to App. A for each block. A draft until the diagram has every text that only the designer knows."""
    texts = result.diagram.report
    inputs, figures = [block for block in usual.sections[0].blocks if isinstance(block, Facts)]
    blank: list[Block] = [Facts([(say("sto-report.to-fill"), "")])]
    required = [(_requirement_name(row.name, result, say), _figure(row.required)) for row in result.requirements]
    listed = {part.block_number for part in result.parts}
    chapters: dict[str, list[Block]] = {
        "purpose": [Paragraph(texts.purpose or say("sto-report.usual-purpose"))],
        "requirements": [Facts(required)] if required else blank,
        "conditions": [Paragraph(texts.conditions)] if texts.conditions else blank,
        "documents": [Items([*texts.documents, say("sto-report.standard")]), inputs],
        "failure": [Paragraph(texts.failure)] if texts.failure else blank,
        "failure-kinds": [Paragraph(texts.failure_kinds or say("sto-report.usual-kinds"))],
        "structure": [Paragraph(say("sto-report.outline")), _structure(result, say)],
        "formulas": [Items([say(f"sto-formula.{key}") for key in _formulas(result)])],
        "parts": [_parts_table(result, block, say) for block in result.blocks if block.number in listed],
        "results": [figures, *_outcome(result, say)],
        "conclusions": [*_requirements(result, say), Paragraph(_conclusion(result, say), "strong")],
        "recommendations": [Items([*texts.recommendations, *_recommendations(result, say)])],
        "basis": [Items([say.note(note) for note in (*result.sources, *result.notes)])],
    }
    blocks: list[Block] = []
    for number, (key, content) in enumerate(chapters.items(), 1):
        blocks += [Heading(f"{number} {say(f'sto-report.{key}')}"), *content]
    people = [Signatory(say("sto-report.author"), texts.author), Signatory(say("sto-report.checker"), texts.checker)]
    index = f"{texts.designation.removesuffix('РР').strip()} РР".strip()
    return replace(
        usual,
        title=say("sto-report.title"),
        subtitle=" · ".join(filter(None, [result.diagram.name, index])),
        issuer=texts.organisation,
        sections=[Section([*blocks, Signatures(people)])],
        draft=any(content is blank for content in chapters.values()),
        footer=index if texts.designation else usual.footer,
    )


def _formulas(result: Prediction) -> list[str]:
    keys = ["module", *([] if result.storage == "none" else [f"storage-{result.storage}"])]
    keys += dict.fromkeys(block.scheme for block in result.blocks)
    keys += ["nested"] * any(block.method != "formula" for block in result.blocks)
    return keys + ["availability"] * (result.repair_hours is not None)


def _parts_table(result: Prediction, block: BlockRow, say: Wording) -> Table:
    parts = sorted((part for part in result.parts if part.block_number == block.number), key=lambda part: part.name)
    rates = {"rate": "rate_per_hour", "total-rate": "total_rate_per_hour"}
    if result.storage != "none":
        rates = {"operating-rate": "operating_rate_per_hour", "storage-rate": "storage_rate_per_hour"} | rates
    widths = {"part": 3, "load": 1, "count": 0.9} | dict.fromkeys(rates, 1.2)
    rows: list[list[Cell]] = [
        [part.name, _figure(part.load), part.count, *(_per_million(getattr(part, name)) for name in rates.values())]
        for part in parts
    ]
    total: list[Cell] = [say("sto.total"), "", sum(part.count for part in parts), *[""] * (len(rates) - 1)]
    name = f"{block.number} {_name_of(block, result, say)}".strip()
    title = ", ".join(filter(None, [name, block.designation]))
    return Table(title, _columns(say, widths), rows, [*total, _per_million(block.parts_rate_per_hour)], sheet=name)


def _conclusion(result: Prediction, say: Wording) -> str:
    key = {True: "all-met", False: "some-not-met", None: "not-all-checked"}[result.meets_requirements]
    return say(f"sto-report.{key if result.requirements else 'none-given'}")


def _recommendations(result: Prediction, say: Wording) -> list[str]:
    advice = [
        say("sto-report.improve", name=p.name, block=_name_of(p, result, say), percent=round(100.0 * p.importance, 1))
        for p in result.parts[:_MOST_RECOMMENDED]
        if p.importance
    ]
    return advice or [say("sto-report.nothing-to-improve")]

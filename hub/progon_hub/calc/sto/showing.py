"""A prediction's plots and tables."""

from collections.abc import Mapping, Sequence

from progon_hub.calc.answers import probability_figure
from progon_hub.calc.sto.findings import BlockRow, PartRow
from progon_hub.calc.sto.result import Prediction
from progon_hub.calc.sto.terms import Point, curve_plot
from progon_hub.formats.rendering.content import Block, Cell, Column, Figure, Table
from progon_hub.formats.rendering.plot import Axis, Plot, Series
from progon_hub.messages import Wording

MOST_RANKED = 10


def details(result: Prediction, say: Wording) -> list[Block]:
    return [*requirements(result, say), structure(result, say), *outcome(result, say)]


def outcome(result: Prediction, say: Wording) -> list[Block]:
    has_spares = any(block.spares for block in result.blocks)
    asked = Point(hours=result.hours, reliability=result.reliability)
    plot = curve_plot(say, result.curve, asked, result.standard_mtbf_hours if has_spares else None)
    return [plot, _block_figures(result, say), *_ranking(result, say), _spares(result, say)]


def table(say: Wording, key: str, widths: Mapping[str, float], rows: Sequence[Sequence[Cell]]) -> Table:
    columns = [Column(say(f"sto-column.{name}"), width) for name, width in widths.items()]
    return Table(say(f"sto.{key}"), columns, rows, sheet=say(f"sto-sheet.{key}"))


def figure(value: float | None) -> Cell:
    return None if value is None else probability_figure(value)


def per_million(rate: float) -> Figure:
    return Figure(rate * 1e6)


def name_of(block: BlockRow | PartRow, result: Prediction, say: Wording) -> str:
    number, name = (block.number, block.name) if isinstance(block, BlockRow) else (block.block_number, block.block)
    return name if number or result.diagram.name else say("sto.product")


def requirement_name(name: str, result: Prediction, say: Wording) -> str:
    return say(f"sto-required.{name}", hours=result.diagram.requirements.reliability_hours)


def requirements(result: Prediction, say: Wording) -> list[Block]:
    verdicts = {True: "met", False: "not-met", None: "not-checked"}
    rows = [
        [requirement_name(r.name, result, say), figure(r.required), figure(r.predicted), say(f"sto.{verdicts[r.met]}")]
        for r in result.requirements
    ]
    widths = {"index": 3, "required": 1.2, "predicted": 1.2, "conclusion": 1.4}
    return [table(say, "requirements", widths, rows)] if rows else []


def structure(result: Prediction, say: Wording) -> Table:
    rows: list[list[Cell]] = [
        [b.number, name_of(b, result, say), b.working, b.spares, say(f"sto-scheme.{b.scheme}"), figure(b.repair_hours)]
        for b in result.blocks
    ]
    widths = {"number": 0.6, "block": 2.4, "working": 1.1, "reserve": 1.2, "scheme": 2.6, "repair": 0.8}
    return table(say, "structure", widths, rows)


def _block_figures(result: Prediction, say: Wording) -> Table:
    rows = [
        [
            block.number,
            name_of(block, result, say),
            per_million(block.parts_rate_per_hour),
            figure(block.mtbf_hours),
            figure(block.reliability),
            say(f"sto-method.{block.method}"),
        ]
        for block in result.blocks
    ]
    widths = {"number": 0.6, "block": 2.2, "own-rate": 1.4, "mtbf": 1.4, "reliability": 1.6, "method": 1.5}
    return table(say, "blocks", widths, rows)


def _ranking(result: Prediction, say: Wording) -> list[Block]:
    ranked = list(enumerate((part for part in result.parts[:MOST_RANKED] if part.importance), 1))
    if not ranked:
        return []
    rows: list[list[Cell]] = [
        [
            rank,
            p.name,
            name_of(p, result, say),
            p.count,
            per_million(p.total_rate_per_hour),
            Figure(p.importance, 1, True),
        ]
        for rank, p in ranked
    ]
    widths = {"number": 0.6, "part": 3, "block": 2, "count": 0.9, "total-rate": 1.3, "importance": 1.3}
    x = Axis(say("sto.rank"), ticks=[(rank, str(rank)) for rank, _ in ranked])
    bars = Series("", [(rank, 100 * part.importance) for rank, part in ranked], "bars", "main")
    plot = Plot(say("sto.ranking-plot"), x, Axis(say("sto.importance"), low=0), [bars])
    return [table(say, "ranking", widths, rows), plot]


def _spares(result: Prediction, say: Wording) -> Table:
    rows = [[s.name, s.in_use, figure(s.expected_failures), s.spares, figure(s.sufficiency)] for s in result.spares]
    return table(say, "spares", {"part": 3, "in-use": 1.1, "expected": 1.3, "stock": 1, "sufficiency": 1.5}, rows)

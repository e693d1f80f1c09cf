"""The report of §8.10.2, with a table to App. A for each block."""

from dataclasses import replace

from progon_hub.calc.sto import showing
from progon_hub.calc.sto.findings import BlockRow
from progon_hub.calc.sto.result import Prediction
from progon_hub.calc.sto.showing import figure, name_of, per_million, requirement_name
from progon_hub.formats.rendering.content import (
    Block,
    Cell,
    Column,
    Document,
    Facts,
    Heading,
    Items,
    Paragraph,
    Section,
    Signatory,
    Signatures,
    Table,
)
from progon_hub.messages import Wording

_MOST_RECOMMENDED = 3


def report_of(result: Prediction, usual: Document, say: Wording) -> Document:
    """It is a draft until the diagram file has every text that only the designer can write."""
    texts = result.diagram.report
    inputs, figures = [block for block in usual.sections[0].blocks if isinstance(block, Facts)]
    blank: list[Block] = [Facts([(say("sto-report.to-fill"), "")])]
    required = [(requirement_name(row.name, result, say), figure(row.required)) for row in result.requirements]
    listed = {part.block_number for part in result.parts}
    chapters: dict[str, list[Block]] = {
        "purpose": [Paragraph(texts.purpose or say("sto-report.usual-purpose"))],
        "requirements": [Facts(required)] if required else blank,
        "conditions": [Paragraph(texts.conditions)] if texts.conditions else blank,
        "documents": [Items([*texts.documents, say("sto-report.standard")]), inputs],
        "failure": [Paragraph(texts.failure)] if texts.failure else blank,
        "failure-kinds": [Paragraph(texts.failure_kinds or say("sto-report.usual-kinds"))],
        "structure": [Paragraph(say("sto-report.outline")), showing.structure(result, say)],
        "formulas": [Items([say(f"sto-formula.{key}") for key in _formulas(result)])],
        "parts": [_parts_table(result, block, say) for block in result.blocks if block.number in listed],
        "results": [figures, *showing.outcome(result, say)],
        "conclusions": [*showing.requirements(result, say), Paragraph(_conclusion(result, say), "strong")],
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
    columns = [Column(say(f"sto-column.{key}"), width) for key, width in (("part", 3), ("load", 1), ("count", 0.9))]
    columns += [Column(say(f"sto-column.{key}"), 1.2) for key in rates]
    rows: list[list[Cell]] = [
        [part.name, figure(part.load), part.count, *(per_million(getattr(part, name)) for name in rates.values())]
        for part in parts
    ]
    total: list[Cell] = [say("sto.total"), "", sum(part.count for part in parts), *[""] * (len(rates) - 1)]
    name = f"{block.number} {name_of(block, result, say)}".strip()
    title = ", ".join(filter(None, [name, block.designation]))
    return Table(title, columns, rows, [*total, per_million(block.parts_rate_per_hour)], sheet=name)


def _conclusion(result: Prediction, say: Wording) -> str:
    key = {True: "all-met", False: "some-not-met", None: "not-all-checked"}[result.meets_requirements]
    return say(f"sto-report.{key if result.requirements else 'none-given'}")


def _recommendations(result: Prediction, say: Wording) -> list[str]:
    advice = [
        say("sto-report.improve", name=p.name, block=name_of(p, result, say), percent=round(100.0 * p.importance, 1))
        for p in result.parts[:_MOST_RECOMMENDED]
        if p.importance
    ]
    return advice or [say("sto-report.nothing-to-improve")]

"""Blocks for the terminal. Plots are left out."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from progon_hub.formats.rendering.grid import alignments, filled_rows, padded
from progon_hub.messages import Language, Wording, content
from progon_hub.messages.cells import THIN_SPACE, cell_text, printable
from progon_hub.messages.content import Block, Cell, Strong, Table
from progon_hub.messages.plot import Plot

_STYLES = {"plain": "", "strong": "bold", "note": "dim"}


def renderable(blocks: Iterable[Block], language: Language) -> RenderableType:
    parts: list[RenderableType] = []
    previous: Block | None = None
    for block in blocks:
        if isinstance(block, Plot):
            continue
        if previous and not isinstance(previous, content.Heading):
            parts.append(Text())
        parts.append(_block(block, language))
        previous = block
    return Group(*parts)


def _block(block: content.TextBlock, language: Language) -> RenderableType:
    match block:
        case content.Heading():
            return Text(printable(block.text), style="bold underline" if block.level == 1 else "bold")
        case content.Paragraph():
            return Text(printable(block.text), style=_STYLES[block.style])
        case content.Items():
            rows = [(f"{number}." if block.numbered else "–", text) for number, text in enumerate(block.texts, 1)]
            return _pairs(rows, language, gap=1)
        case content.Facts():
            return _pairs(block.rows, language)
        case content.Signatures():
            return _pairs([(person.position, person.name) for person in block.people], language)
        case Table():
            return Group(
                *([Text(printable(block.title), style="bold")] if block.title else []), _table(block, language)
            )


def _pairs(rows: Sequence[tuple[str, Cell]], language: Language, gap: int = 2) -> RichTable:
    grid = RichTable.grid(padding=(0, gap))
    grid.add_column(overflow="fold", max_width=60)
    grid.add_column(overflow="fold")
    for label, value in rows:
        grid.add_row(_text(label, language), _text(value, language))
    return grid


def _table(table: Table, language: Language) -> RenderableType:
    if not table.rows and not table.total:
        return Text(Wording(language)("paper.no-rows"))
    shown = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for column, side in zip(table.columns, alignments(table), strict=True):
        shown.add_column(Text(printable(": ".join((*column.groups, column.title)))), justify=side, overflow="fold")
    for row in filled_rows(table):
        shown.add_row(*(_text(cell, language) for cell in row))
    if table.total:
        shown.add_row(*(_text(cell, language) for cell in padded(table.total, table)), style="bold")
    return shown


def _text(cell: Cell, language: Language) -> Text:
    # Many terminals' fonts have no thin space.
    text = cell_text(cell, language).replace(THIN_SPACE, "\u00a0")
    return Text(text, style="bold" if isinstance(cell, Strong) else "")

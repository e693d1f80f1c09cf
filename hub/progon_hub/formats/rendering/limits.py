"""How large a document may be."""

from collections.abc import Iterator

from progon_hub.formats.rendering import content
from progon_hub.formats.rendering.content import Block, Cell, Document, Strong
from progon_hub.formats.rendering.plot import Plot
from progon_hub.messages import Wording
from progon_hub.problems import InputError

MAX_CELLS = 200_000
MAX_COLUMNS = 40
MAX_CHARACTERS = 5_000_000
# A spreadsheet's cell holds 32,767.
MAX_CHARACTERS_IN_TEXT = 30_000
MAX_POINTS = 200_000


def check_size(document: Document) -> None:
    say = Wording(document.language)
    blocks = [block for section in document.sections for block in section.blocks]
    tables = [block for block in blocks if isinstance(block, content.Table)]
    lengths = [len(text) for text in texts_of(document)]
    for what, count, limit in (
        ("columns", max((len(table.columns) for table in tables), default=0), MAX_COLUMNS),
        ("cells", sum(len(table.columns) * (len(table.rows) + table.blank_rows) for table in tables), MAX_CELLS),
        ("characters-in-cell", max(lengths), MAX_CHARACTERS_IN_TEXT),
        ("characters", sum(lengths), MAX_CHARACTERS),
        ("points", sum(len(s.points) for each in blocks if isinstance(each, Plot) for s in each.series), MAX_POINTS),
    ):
        if count > limit:
            cause = say("paper.too-large", what=say(f"paper.{what}"), count=count, limit=limit)
            raise InputError.at(document.title[:80], cause)


def texts_of(document: Document) -> Iterator[str]:
    yield from (document.title, document.subtitle, document.issuer, document.footer)
    yield from (text for box in document.approvals for text in (box.person.position, box.person.name))
    for cell in (cell for section in document.sections for block in section.blocks for cell in _cells(block)):
        if isinstance(cell, str | Strong):
            yield cell if isinstance(cell, str) else cell.text


def _cells(block: Block) -> Iterator[Cell]:
    match block:
        case content.Heading() | content.Paragraph():
            yield block.text
        case content.Items():
            yield from block.texts
        case content.Facts():
            yield from (cell for row in block.rows for cell in row)
        case content.Signatures():
            yield from (text for person in block.people for text in (person.position, person.name))
        case Plot():
            yield from (block.title, block.x.title, block.y.title, *(series.label for series in block.series))
            yield from (label for axis in (block.x, block.y) for _, label in axis.ticks)
        case content.Table():
            yield from (block.title, *(text for column in block.columns for text in (column.title, *column.groups)))
            yield from (cell for row in (*block.rows, block.total or ()) for cell in row)

"""What a document says, apart from how it looks. Every text is plain: no renderer reads markup in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from typing import Literal

from progon_hub.messages import Language
from progon_hub.messages.plot import Plot


@dataclass(frozen=True)
class Figure:
    """A number, printed in the language's form and kept as a number in a spreadsheet."""

    value: float | Fraction
    # Without it: about five significant digits, never fewer than two decimals' worth, and no trailing zeros.
    places: int | None = None
    # 0.128 prints as 12.8 %.
    percent: bool = False


@dataclass(frozen=True)
class Strong:
    """A cell in bold type."""

    text: str


# None prints as a dash, and "" as nothing. A datetime is printed in the zone that it carries.
Cell = str | int | Figure | Strong | date | datetime | None


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "strong", "note"] = "plain"


@dataclass(frozen=True)
class Items:
    """A list, with dashes or numbers."""

    texts: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Facts:
    """Labels and their values. A label carries the unit, as in "Total time, h". A "" is a line to fill in by hand."""

    rows: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Column:
    title: str
    # Relative to the table's other columns.
    width: float = 1
    # The headers above it, outermost first. Neighbours with the same ones share them.
    groups: tuple[str, ...] = ()
    # Of ids or serial numbers, which people search for: never hyphenated, and on one line if the page allows.
    names: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] | None = None
    # Empty rows to fill in by hand.
    blank_rows: int = 0
    # A short name for its sheet in a workbook.
    sheet: str = ""


@dataclass(frozen=True)
class Signatory:
    position: str
    name: str = ""


@dataclass(frozen=True)
class Approval:
    """A box at the head of the first page, under the word «Утверждаю» or «Согласовано»."""

    person: Signatory
    word: Literal["approve", "agree"] = "approve"


@dataclass(frozen=True)
class Signatures:
    people: Sequence[Signatory]


TextBlock = Heading | Paragraph | Items | Facts | Table | Signatures
Block = TextBlock | Plot


@dataclass(frozen=True)
class Section:
    """It starts a page."""

    blocks: Sequence[Block]
    landscape: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    language: Language
    sections: Sequence[Section]
    subtitle: str = ""
    # The lab's name, above the title.
    issuer: str = ""
    # The «Утверждаю» box on the first page.
    approver: Signatory | None = None
    # To its left.
    second_approval: Approval | None = None
    # Marked on every page and sheet.
    draft: bool = True
    # At the foot of every page, beside the page's number.
    footer: str = ""
    # The file's own date. Equal documents give equal bytes.
    dated: datetime | None = None
    # For programs, in the file's properties.
    keywords: Sequence[str] = ()

    @property
    def approvals(self) -> list[Approval]:
        """From left to right. The last stands at the right margin."""
        return [box for box in (self.second_approval, self.approver and Approval(self.approver)) if box]


def texts_of(document: Document) -> Iterator[str]:
    yield from (document.title, document.subtitle, document.issuer, document.footer)
    yield from (text for box in document.approvals for text in (box.person.position, box.person.name))
    for cell in (cell for section in document.sections for block in section.blocks for cell in _cells(block)):
        if isinstance(cell, str | Strong):
            yield cell if isinstance(cell, str) else cell.text


def _cells(block: Block) -> Iterator[Cell]:
    match block:
        case Heading() | Paragraph():
            yield block.text
        case Items():
            yield from block.texts
        case Facts():
            yield from (cell for row in block.rows for cell in row)
        case Signatures():
            yield from (text for person in block.people for text in (person.position, person.name))
        case Plot():
            yield from (block.title, block.x.title, block.y.title, *(series.label for series in block.series))
            yield from (label for axis in (block.x, block.y) for _, label in axis.ticks)
        case Table():
            yield from (block.title, *(text for column in block.columns for text in (column.title, *column.groups)))
            yield from (cell for row in (*block.rows, block.total or ()) for cell in row)

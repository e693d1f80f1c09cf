"""What a document says, apart from how it looks. Every text is plain: no renderer reads markup in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from typing import Literal

from progon_hub.formats.rendering.plot import Plot
from progon_hub.messages import Language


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


Block = Heading | Paragraph | Items | Facts | Table | Plot | Signatures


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

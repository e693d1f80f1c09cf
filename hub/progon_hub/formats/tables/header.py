"""Finds a table's header among its first rows."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from progon_hub.formats.tables.sheet import MAX_COLUMNS, BrokenSheetError, Row, Sheet
from progon_hub.formats.tables.vocabulary import Names

ROWS_SEARCHED = 50


@dataclass(frozen=True)
class Layout:
    """The columns that one kind of table has."""

    names: Names
    # Given the columns found, those still needed.
    lacking: Callable[[Collection[str]], list[str]]


@dataclass
class Header:
    """A row taken as a header: the columns that it names, and those that it lacks."""

    row: int = 1
    labels: list[str] = field(default_factory=list)
    columns: dict[str, int] = field(default_factory=dict)
    ranks: dict[str, int] = field(default_factory=dict)
    twice: list[tuple[str, int]] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)
    broken: BrokenSheetError | None = None
    # All that is written over each column, with a row of units under the header.
    captions: list[str] = field(default_factory=list)
    needs: Callable[[Collection[str]], list[str]] = lambda _: []
    # Outside journals: the column in which a record has a figure.
    amount: str = ""

    @property
    def merit(self) -> tuple[bool, int]:
        return not self.lacking, len(self.columns)


def find_header(sheet: Sheet, layout: Layout) -> Header:
    """The first complete one; else the likeliest, to say what it lacks."""
    rows: list[Row] = []
    best = Header(lacking=layout.lacking(()))
    try:
        rows.extend(islice(sheet.rows(), ROWS_SEARCHED))
    except BrokenSheetError as error:
        best.broken = error
    for (row, cells), following in zip_longest(rows, rows[1:]):
        header = _read(row, [[cell] for cell in cells[:MAX_COLUMNS]], layout)
        if following and not any(character.isdigit() for cell in (*cells, *following[1]) for character in cell):
            alone = _read(following[0], [[cell] for cell in following[1][:MAX_COLUMNS]], layout)
            both = _read(following[0], _stacked(cells, following[1])[:MAX_COLUMNS], layout)
            header = both if both.merit > max(header.merit, alone.merit) else header
        if not header.lacking:
            _add_units(header, [cells for number, cells in rows if number > header.row])
            return header
        if header.merit > best.merit or not (best.labels or best.broken):
            best = header
    return best


def _add_units(header: Header, below: list[list[str]]) -> None:
    """A row of units has no digits. The columns' numbers may come before it."""
    for cells in below[:2]:
        filled = list(filter(None, cells))
        if not any(character.isdigit() for cell in filled for character in cell):
            pairs = zip_longest(header.captions, cells[:MAX_COLUMNS], fillvalue="")
            header.captions = [f"{caption} {cell}".strip() for caption, cell in pairs]
        elif filled != [str(number + 1) for number in range(len(filled))]:
            return


def _stacked(upper: list[str], lower: list[str]) -> list[list[str]]:
    """A heading such as "Start" spans the "Date" and "Time" below it."""
    names, spanning = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        spanning = above or spanning
        names.append([f"{spanning} {below}".strip(), below, above] if below and below != above else [above])
    return names


def _read(row: int, names: list[list[str]], layout: Layout) -> Header:
    header = Header(row, captions=[choices[0] for choices in names], needs=layout.lacking)
    alike: dict[tuple[str, int], list[int]] = {}
    for index, choices in enumerate(names):
        label, found = next(((c, f) for c in choices if c and (f := layout.names.find(c))), (choices[0], None))
        header.labels.append(" ".join(label.split()))
        if found:
            alike.setdefault(found, []).append(index)
    for (meaning, rank), (first, *others) in sorted(alike.items()):
        if meaning not in header.columns:
            header.columns[meaning], header.ranks[meaning] = first, rank
            header.twice += [(meaning, index) for index in others]
    while header.labels and not header.labels[-1]:
        header.labels.pop()
    header.lacking = layout.lacking(header.columns)
    return header

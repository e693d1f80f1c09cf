"""A grid of text, whichever kind of file it came from."""

from collections.abc import Iterator
from typing import Protocol

from progon_hub.problems import BadValueError

MAX_COLUMNS = 256
Row = tuple[int, list[str]]


class Exact(str):
    """A number that a workbook stored as one, so its point is a decimal point."""


class BadCell(str):
    """A cell with no value. It is a problem only if its column is read."""

    error: BadValueError

    @classmethod
    def because(cls, error: BadValueError) -> "BadCell":
        cell = cls("#")
        cell.error = error
        return cell


class BrokenSheetError(Exception):
    """Nothing from this row on can be trusted."""

    def __init__(self, row: int, error: BadValueError) -> None:
        self.row, self.error = row, error


class Sheet(Protocol):
    # Empty for a text file.
    name: str
    # The file itself shows that its writer uses decimal commas.
    decimal_comma: bool
    # A comma typed without quotes would push the cells after it to the right.
    shifts_cells: bool

    def rows(self, width: int = MAX_COLUMNS) -> Iterator[Row]:
        """Trimmed rows that are not empty, numbered as a spreadsheet shows them. `width` is the header's."""

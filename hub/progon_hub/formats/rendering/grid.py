"""A table's shape, the same in every format: its header's spans, and where each column's cells stand."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import Literal, NamedTuple

from progon_hub.messages.cells import is_number, printable
from progon_hub.messages.content import Cell, Column, Table

Alignment = Literal["left", "center", "right"]


class HeaderCell(NamedTuple):
    """Its place in the header, and how many rows and columns it spans."""

    text: str
    row: int
    column: int
    rows: int
    columns: int


def header_rows(columns: Sequence[Column]) -> list[list[HeaderCell]]:
    depth = 1 + max((len(column.groups) for column in columns), default=0)
    rows: list[list[HeaderCell]] = [[] for _ in range(depth)]
    for level, row in enumerate(rows):
        above = [tuple(column.groups[: level + 1]) for column in columns]
        for groups, run in groupby(range(len(columns)), above.__getitem__):
            members = [(index, columns[index]) for index in run]
            if len(groups) > level:
                row.append(HeaderCell(printable(groups[level]), level, members[0][0], 1, len(members)))
            elif len(groups) == level:
                row += [HeaderCell(printable(each.title), level, at, depth - level, 1) for at, each in members]
    return rows


def filled_rows(table: Table) -> list[list[Cell]]:
    """Without the blank rows and the total."""
    return [padded(row, table) for row in table.rows]


def padded(row: Sequence[Cell], table: Table) -> list[Cell]:
    if len(row) > len(table.columns):
        raise ValueError(f"a row of {table.title!r} has {len(row)} cells for {len(table.columns)} columns")
    return [*row, *[""] * (len(table.columns) - len(row))]


def alignments(table: Table) -> list[Alignment]:
    rows = filled_rows(table)
    return [_alignment([row[index] for row in rows]) for index in range(len(table.columns))]


def _alignment(cells: list[Cell]) -> Alignment:
    filled = [cell for cell in cells if cell is not None and cell != ""]
    if 2 * sum(map(is_number, filled)) > len(filled):
        return "right"
    return "center" if all(isinstance(cell, date) for cell in filled) else "left"

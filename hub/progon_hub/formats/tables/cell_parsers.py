"""How a table's cells become values. Journals repeat themselves, so results are remembered."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from progon_hub.formats.tables import numbers
from progon_hub.formats.tables.sheet import BrokenSheetError
from progon_hub.formats.tables.table import Table
from progon_hub.formats.tables.times import Stamp, StampReader
from progon_hub.formats.tables.vocabulary import CLASSES, UNITS, date_pattern_in, key_of, units_in
from progon_hub.problems import BadValueError, clean_text, is_placeholder, quoted, without_ditto
from progon_hub.reliability.records import FailureClass

T = TypeVar("T")
_ROUNDED_BY_EXCEL = re.compile(r"\d([.,]\d+)?[eE]\+\d\d")


def remembered(parse: Callable[[str], T]) -> Callable[[str], T]:
    return lru_cache(maxsize=2**14, typed=True)(parse)


def serial(text: str) -> str:
    if _ROUNDED_BY_EXCEL.fullmatch(text):
        raise BadValueError("rounded-serial", value=quoted(text))
    return without_ditto(clean_text(text))


def optional_cycle(text: str) -> int | None:
    return None if is_placeholder(text) else numbers.cycle_number(text)


def failure_class(text: str) -> FailureClass | None:
    meaning = "unclassified" if is_placeholder(text) else CLASSES.meaning(text)
    if meaning is None:
        raise BadValueError("unknown-class", value=quoted(text))
    return None if meaning == "unclassified" else FailureClass(meaning)


def hours_in(table: Table, column: str | None = None) -> Callable[[str], Fraction]:
    """In the unit that the column's header names."""
    units: set[str] = set()
    if column:
        index = table.header.columns[column]
        caption, following = [*table.header.captions, ""][index : index + 2]
        units = units_in(caption)
        if units_in(following) == {"minutes"} and key_of(following) <= key_of(caption) | UNITS.keys():
            table.complain(table.header.row, column, BadValueError("minutes-apart"))
    return remembered(lambda text: numbers.hours(text, table.decimal, units))


def stamps_in(table: Table, columns: tuple[str, ...]) -> Callable[[str], Stamp]:
    indexes = [table.header.columns[name] for name in columns if table.has(name)]

    def texts() -> Iterator[str]:
        with suppress(BrokenSheetError):
            for row, cells in table.sheet.rows(len(table.header.labels)):
                yield from (cells[index] for index in indexes if row > table.header.row and index < len(cells))

    patterns = {pattern for index in indexes if (pattern := date_pattern_in(table.header.captions[index]))}
    if len({pattern.order for pattern in patterns}) > 1:
        table.complain(table.header.row, None, BadValueError("two-date-patterns"))
    return remembered(StampReader(table.options, texts, min(patterns, default=None)))

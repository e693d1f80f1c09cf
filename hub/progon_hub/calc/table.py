"""A user's CSV or XLSX table as a list of Records.

    Lives = Annotated[Sequence[Life], table_of(Life, "time,failed\\n5,1\\n", time="наработка", failed="отказ")]

A field's own name is always a header. A field with no default needs its column, and a value too unless it may be None.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from pydantic import ValidationError

from progon_hub.calc.complaints import complaint
from progon_hub.calc.frame import FromFile, Record
from progon_hub.calc.shapes import Shape, fields
from progon_hub.calc.value_text import single_value
from progon_hub.formats.tables.cell_parsers import hours_in, stamps_in
from progon_hub.formats.tables.header import Layout
from progon_hub.formats.tables.sheet import BrokenSheetError, Exact
from progon_hub.formats.tables.table import Source, Table, raise_problems
from progon_hub.formats.tables.user_file import DecimalMark, ReadOptions, UserFile
from progon_hub.formats.tables.vocabulary import Names, units_in
from progon_hub.messages import Note
from progon_hub.problems import BadValueError, InputError, is_placeholder, quoted, without_ditto

MAX_ROWS = 200_000
_POINT_MAY_GROUP, _DECIMAL_COMMA = re.compile(r"[1-9]\d{0,2}\.\d{3}"), re.compile(r"\d+,\d+")
R = TypeVar("R", bound=Record)
# Makes the parser of one column's cells, which raises BadValueError.
ParserMaker = Callable[[Table], Callable[[str], object]]


class Rows(list[R]):
    """A calculation's problem at "PARAMETER.INDEX.FIELD" is shown at its row and column, and `notes` join its own."""

    def __init__(self, records: Iterable[R] = ()) -> None:
        super().__init__(records)
        self.origins: list[tuple[Table, int]] = []
        self.notes: list[Note] = []

    def place(self, index: int, field: str | None = None) -> str:
        table, row = self.origins[index]
        return table.place(row, field)


def table_of(record: type[R], example: str, /, **synonyms: str) -> FromFile:
    """`synonyms` are each field's other headers, parted by commas."""

    def read(file: UserFile, options: ReadOptions) -> Rows[R]:
        if not (rows := read_records(file, options, record, synonyms)):
            raise InputError.at(file.name, options.say("problem.header-only"))
        return rows

    return FromFile(read, example)


def read_records(
    file: UserFile,
    options: ReadOptions,
    record: type[R],
    synonyms: Mapping[str, str] | Names,
    parsers: Mapping[str, ParserMaker] | None = None,
    max_rows: int = MAX_ROWS,
) -> Rows[R]:
    """From every visible sheet that has the header. Raises InputError."""
    shapes, rows = fields(record), Rows[R]()
    names = synonyms if isinstance(synonyms, Names) else Names({n: f"{n}, {synonyms.get(n, n)}" for n in shapes})
    needed = [name for name, shape in shapes.items() if shape.is_required]
    filled = [name for name in needed if not shapes[name].may_be_none]
    tables = _Source(file, options).tables(Layout(names, lambda found: [n for n in needed if n not in found]))
    for table in tables:
        own = {name: make(table) for name, make in (parsers or {}).items() if table.has(name)}
        columns = {name: own.get(name) or _parser(table, shapes[name]) for name in shapes if table.has(name)}
        # A row is whole without the values that may be None.
        table.header.needs = lambda found: [name for name in filled if name not in found]
        table.header.amount = next((name for name in filled if shapes[name].kind in ("whole", "number")), "")
        for row, cells in table.cells(columns):
            if len(rows) >= max_rows:
                raise InputError.at(table.place(row), options.say("problem.too-many-rows", limit=max_rows))
            if (values := table.parse(row, cells, columns, filled)) is None:
                continue
            try:
                rows.append(record(**dict.fromkeys(needed) | {k: v for k, v in values.items() if v is not None}))
                rows.origins.append((table, row))
            except ValidationError as error:
                for item in error.errors():
                    table.complain(row, str(item["loc"][0]) if item["loc"] else None, complaint(item))
        rows.notes += table.notes(with_columns=True)
    raise_problems(tables)
    return rows


class _Source(Source):
    """Names a lacking column as its header is typed."""

    def column_name(self, column: str) -> str:
        return column


def _has_decimal_commas(table: Table) -> bool:
    """Beside 0,5, the point in 60.000 may group thousands."""
    with suppress(BrokenSheetError):
        cells = (cell for _, row in table.sheet.rows(len(table.header.labels)) for cell in row)
        return table.decimal is DecimalMark.COMMA and any(map(_DECIMAL_COMMA.fullmatch, cells))
    return False


def _parser(table: Table, shape: Shape) -> Callable[[str], Any]:
    stamps = cache(lambda: stamps_in(table, (shape.name,)))
    units = units_in(table.header.captions[table.header.columns[shape.name]])
    hours = hours_in(table, shape.name) if shape.unit == "hours" and shape.kind == "number" else None
    has_decimal_commas = cache(lambda: _has_decimal_commas(table))

    def parse(text: str) -> object:
        is_typed_number = shape.kind == "number" and not isinstance(text, Exact)
        if is_typed_number and _POINT_MAY_GROUP.fullmatch(text) and has_decimal_commas():
            if table.options.decimal is None:
                raise BadValueError("which-point", value=quoted(text))
            text = text.replace(".", "")
        try:
            if hours and (":" in text or text[-1].isalpha() or units - {"hours"}):
                return float(hours(text))
            value = single_value(shape, text, table.decimal, lambda cell: stamps()(cell))
        except BadValueError:
            if is_placeholder(text) and text.casefold() != "nan":
                return None
            raise
        if shape.kind == "text":
            return None if is_placeholder(text) else without_ditto(str(value))
        return value

    return parse

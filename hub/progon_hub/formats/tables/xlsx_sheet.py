"""The sheets of an XLSX workbook, as the text that a person sees in them."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

from openpyxl import load_workbook
from openpyxl.styles.numbers import is_datetime
from openpyxl.utils import range_boundaries

from progon_hub.formats.tables.sheet import MAX_COLUMNS, BadCell, BrokenSheetError, Exact, Row
from progon_hub.problems import BadValueError

MAX_ROWS = 1_048_576
MAX_SHEETS = 200
MAX_PARTS = 5000
MAX_UNPACKED_BYTES = 600 * 2**20
# Sheets are read as a stream, and pictures not at all. Every other part is held whole.
MAX_TEXTS_BYTES, MAX_OTHER_PART_BYTES = 128 * 2**20, 16 * 2**20
MAX_PACKING_RATIO, RATIO_COUNTS_FROM_BYTES = 100, 8 * 2**20
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")

warnings.filterwarnings("ignore", module="openpyxl")


class _Book:
    """A workbook opened for its formulas, and again for their results if it has any."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.formulas = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)

    @cached_property
    def results(self) -> Any:
        return load_workbook(io.BytesIO(self.data), read_only=True, keep_links=False, data_only=True)


class XlsxSheet:
    decimal_comma = shifts_cells = False

    def __init__(self, book: _Book, sheet: Any) -> None:
        self._book, self._sheet = book, sheet
        self.name: str = sheet.title
        self.hidden: bool = sheet.sheet_state != "visible"

    def rows(self, width: int = MAX_COLUMNS) -> Iterator[Row]:
        row = 0
        merged: dict[int, tuple[int, str]] = {}
        # Read only if a formula turns up: the library gives either formulas or their results, never both.
        results = self._rows_of(lambda: self._book.results[self.name], width)
        try:
            for row, cells in self._rows_of(lambda: self._sheet, width):
                if row > MAX_ROWS:
                    raise BrokenSheetError(row, BadValueError("too-many-rows", limit=MAX_ROWS))
                texts = [_text(cell) for cell in cells]
                if formulas := [column for column, cell in enumerate(cells) if cell.data_type == "f"]:
                    computed = next(found for number, found in results if number == row)
                    for column in formulas:
                        texts[column] = _result(computed[column])
                for column, last_row in self._merges.get(row, ()):
                    merged[column] = (last_row, texts[column] if column < len(texts) else "")
                if any(texts):
                    for column, (last_row, text) in merged.items():
                        if row <= last_row and column < len(texts):
                            texts[column] = text
                    yield row, texts
        except BrokenSheetError:
            raise
        except Exception as error:
            # A damaged workbook makes the library raise nearly anything.
            raise BrokenSheetError(row + 1, BadValueError("bad-workbook", why=type(error).__name__)) from None

    @staticmethod
    def _rows_of(get_sheet: Any, width: int) -> Iterator[tuple[int, Any]]:
        sheet = get_sheet()
        # Some writers state a wrong size, and the rows past it would be lost.
        sheet.reset_dimensions()
        yield from enumerate(sheet.iter_rows(max_col=min(width, MAX_COLUMNS)), start=1)

    @cached_property
    def _merges(self) -> dict[int, list[tuple[int, int]]]:
        """First row -> (column, last row) of cells merged downwards. The library omits them when it streams."""
        found, tail = set(), b""
        with zipfile.ZipFile(io.BytesIO(self._book.data)).open(self._sheet._worksheet_path) as part:
            while chunk := part.read(2**20):
                if b"mergeCell" in (window := tail + chunk):
                    found |= {m[1] for m in _MERGE.finditer(window) if m.end() < len(window)}
                tail = window[-100:]
        merges = defaultdict(list)
        for column, first_row, _, last_row in (range_boundaries(span.decode()) for span in found):
            if column and first_row and last_row and last_row > first_row:
                merges[first_row].append((column - 1, last_row))
        return merges


def xlsx_sheets(data: bytes) -> list[XlsxSheet]:
    try:
        _check_package(zipfile.ZipFile(io.BytesIO(data)))
        book = _Book(data)
    except BadValueError:
        raise
    except Exception as error:
        raise BadValueError("bad-workbook", why=type(error).__name__) from None
    return [XlsxSheet(book, sheet) for sheet in book.formulas.worksheets]


def _check_package(package: zipfile.ZipFile) -> None:
    """By the sizes that it declares, which the zip reader does not let a part exceed."""
    parts, names = package.infolist(), set(package.namelist())
    if "[Content_Types].xml" not in names or "xl/workbook.bin" in names:
        raise BadValueError("other-format")
    sheets = [part for part in parts if re.search(r"worksheets/[^/]+$", part.filename)]
    if len(parts) > MAX_PARTS or len(sheets) > MAX_SHEETS:
        raise BadValueError("too-many-sheets", sheets=MAX_SHEETS, parts=MAX_PARTS)
    unpacked, packed = sum(part.file_size for part in parts), sum(part.compress_size for part in parts)
    if unpacked > MAX_UNPACKED_BYTES or unpacked > max(RATIO_COUNTS_FROM_BYTES, MAX_PACKING_RATIO * packed):
        raise BadValueError(
            "zip-bomb", size=unpacked // 2**20, limit=MAX_UNPACKED_BYTES // 2**20, ratio=MAX_PACKING_RATIO
        )
    for part in set(parts) - set(sheets):
        limit = MAX_TEXTS_BYTES if "sharedstrings" in part.filename.lower() else MAX_OTHER_PART_BYTES
        if part.file_size > limit and not re.search(r"/(media|embeddings)/|calcChain", part.filename):
            raise BadValueError("part-too-large", part=ascii(part.filename[:60]), limit=limit // 2**20)


def _result(cell: Any) -> str:
    if cell.value is None and cell.data_type != "str":
        return BadCell.because(BadValueError("uncalculated"))
    return _text(cell)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return BadCell.because(BadValueError("error-cell", value=ascii(value[:20])))
    if isinstance(value, str):
        return re.sub("_x(005F|000D)_", lambda code: chr(int(code[1], 16)), value).strip()
    if isinstance(value, datetime):
        is_a_date = value.time() == time() and is_datetime(cell.number_format) == "date"
        return value.date().isoformat() if is_a_date else value.isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta) and value >= timedelta():
        minutes, ms = divmod(round(value.total_seconds() * 1000), 60_000)
        return f"{minutes // 60}:{minutes % 60:02d}:{ms / 1000:06.3f}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # Excel keeps 15 digits. A format of zeros shows 7 as 007, and that is the serial that the person means.
    text, layout = f"{value:.15g}", cell.number_format
    return Exact(text.zfill(len(layout)) if text.isdigit() and not layout.strip("0") else text)

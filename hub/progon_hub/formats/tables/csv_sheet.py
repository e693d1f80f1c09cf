"""CSV and TSV, read and written."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from progon_hub.formats.tables.encoding import detect_encoding
from progon_hub.formats.tables.sheet import MAX_COLUMNS, BrokenSheetError, Row
from progon_hub.problems import BadValueError

MAX_ROWS = 2_000_000
MAX_LINE_LENGTH = 2**17
SEPARATORS = (",", ";", "\t", "|")
# A spreadsheet would run such a cell as a formula, so it is written behind an apostrophe, which reading removes.
FORMULA = re.compile(r"'*[=+\-@]")
_END = "\uffff"


class CsvSheet:
    name = ""

    def __init__(self, data: bytes, encoding: str, separator: str, skip_first_line: bool) -> None:
        self._data, self._encoding, self._separator, self._skip = data, encoding, separator, skip_first_line
        self.decimal_comma = separator == ";"
        self.shifts_cells = True

    def rows(self, width: int = MAX_COLUMNS) -> Iterator[Row]:
        text = io.TextIOWrapper(io.BytesIO(self._data), self._encoding, newline="")
        if self._skip:
            text.readline()
        # Not strict, since people type quotes anywhere. The end mark shows whether one was left open.
        reader = csv.reader(chain(_lines(text), [_END]), delimiter=self._separator, skipinitialspace=True)
        row = line = 0
        try:
            for row, cells in enumerate(reader, start=1):
                if reader.line_num - line > 1 and self._has_swallowed_rows(cells, width):
                    raise BrokenSheetError(row, BadValueError("open-quote"))
                if row > MAX_ROWS:
                    raise BrokenSheetError(row, BadValueError("too-many-rows", limit=MAX_ROWS))
                line, cells = reader.line_num, [_unwrapped(cell.strip()) if cell else cell for cell in cells]
                if any(cells) and cells != [_END]:
                    yield row, cells
        except csv.Error:
            raise BrokenSheetError(row + 1, BadValueError("too-long", limit=MAX_LINE_LENGTH)) from None

    def _has_swallowed_rows(self, cells: list[str], width: int) -> bool:
        later_lines = [line for cell in cells for line in cell.splitlines()[1:]]
        return _END in cells[-1] or any(line.count(self._separator) >= max(width - 1, 2) for line in later_lines)


def csv_readings(data: bytes, given_encoding: str | None) -> list[CsvSheet]:
    """The file under each separator that it may have; the header shows which is right."""
    encoding = detect_encoding(data, given_encoding)
    declared = re.match(r'"?sep=([^\r\n])"?[,;\t ]*[\r\n]', data[:400].decode(encoding, "ignore"), re.IGNORECASE)
    if declared and declared[1] in SEPARATORS:
        return [CsvSheet(data, encoding, declared[1], True)]
    return [CsvSheet(data, encoding, separator, False) for separator in SEPARATORS]


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([f"'{cell}" if FORMULA.match(str(cell)) else cell for cell in row] for row in rows)
    return text.getvalue()


def _lines(text: io.TextIOWrapper) -> Iterator[str]:
    while line := text.readline(MAX_LINE_LENGTH):
        if len(line) == MAX_LINE_LENGTH:
            raise csv.Error
        # DOS programs end a file with Ctrl+Z.
        yield line.rstrip("\x1a")


def _unwrapped(cell: str) -> str:
    if cell.startswith("'") and FORMULA.match(cell):
        return cell[1:]
    # The usual way to make Excel keep a serial's zeros.
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2 else cell

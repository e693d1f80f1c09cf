"""Rows of a CSV file by column name, with every problem noted at its place."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from progon_hub.problems import InputError, Problem, quoted
from progon_hub.tables.text_file import read_text

MAX_TABLE_BYTES = 256 * 2**20
MAX_PROBLEMS = 200
# A spreadsheet would run such a cell as a formula, so it is written behind an apostrophe, which reading removes.
_FORMULA = re.compile(r"'*[=+\-@]")

Parsers = Mapping[str, Callable[[str], Any]]


class Table:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.problems: list[Problem] = []
        self.ignored_columns: list[str] = []

    def complain(self, row: int, column: str | None, cause: str) -> None:
        self.problems.append(Problem(f"{self.path}, row {row}" + (f", column {column}" if column else ""), cause))
        if len(self.problems) >= MAX_PROBLEMS:
            raise InputError([*self.problems, Problem(str(self.path), f"stopped after {MAX_PROBLEMS} problems")])

    def rows(self, parsers: Parsers, required: Sequence[str]) -> Iterator[tuple[int, dict[str, Any]]]:
        """Each sound row with its number as a spreadsheet shows it. Empty optional cells are left out."""
        records = self._records()
        header_row, header = next(records, (1, []))
        names = [name.strip().lower() for name in header]
        if not self._header_is_sound(header_row, names, parsers, required):
            return
        self.ignored_columns = [name for name in names if name and name not in parsers]
        columns = [(names.index(name), name, parse) for name, parse in parsers.items() if name in names]
        for row, cells in records:
            if len(cells) > len(names) and any(cell.strip() for cell in cells[len(names) :]):
                self.complain(row, None, f"it has {len(cells)} cells, but the header has {len(names)}")
                continue
            problems_before = len(self.problems)
            values = {}
            for index, name, parse in columns:
                text = cells[index].strip() if index < len(cells) else ""
                if text:
                    try:
                        values[name] = parse(text[1:] if text[0] == "'" and _FORMULA.match(text) else text)
                    except ValueError as error:
                        self.complain(row, name, str(error))
                elif name in required:
                    self.complain(row, name, "it is empty")
            if len(self.problems) == problems_before:
                yield row, values

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        row = 0
        try:
            text = io.StringIO(read_text(self.path, MAX_TABLE_BYTES), newline="")
            for row, cells in enumerate(csv.reader(text, strict=True, skipinitialspace=True), start=1):
                if any(cell.strip() for cell in cells):
                    yield row, cells
        except csv.Error as error:
            self.complain(row + 1, None, f"it is not valid CSV ({error}); check its quotes")
        except InputError as error:
            self.problems += error.problems

    def _header_is_sound(self, row: int, names: list[str], known: Iterable[str], required: Sequence[str]) -> bool:
        if self.problems:
            return False
        if missing := [name for name in required if name not in names]:
            found = f"found {quoted(','.join(names))}" if names else "the file is empty"
            self.complain(row, None, f"the header lacks {', '.join(missing)} (comma-separated); {found}")
        for name in known:
            if names.count(name) > 1:
                self.complain(row, name, "the header has this column twice")
        return not self.problems


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([f"'{cell}" if _FORMULA.match(str(cell)) else cell for cell in row] for row in rows)
    return text.getvalue()

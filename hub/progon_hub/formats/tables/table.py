"""Opens a user's file and reads its tables, with every problem at its place. Every command and upload does so here."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

from progon_hub.formats.tables.csv_sheet import csv_readings
from progon_hub.formats.tables.header import Header, Layout, find_header
from progon_hub.formats.tables.row_kinds import RowKinds
from progon_hub.formats.tables.sheet import BadCell, BrokenSheetError, Sheet
from progon_hub.formats.tables.user_file import DecimalMark, ReadOptions, UserFile
from progon_hub.messages import Note
from progon_hub.problems import BadValueError, InputError, Problem, quoted

MAX_PROBLEMS = 1000
Parsers = Mapping[str, Callable[[str], Any]]
ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


def place_in(file: str, sheet: str, options: ReadOptions, row: int | None = None, column: str = "") -> str:
    parts = {"sheet": quoted(sheet) if sheet else None, "row": row, "column": column}
    return ", ".join([file, *(options.say(f"place.{part}", name=name) for part, name in parts.items() if name)])


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


class Table:
    """The rows under a header, by what their columns mean."""

    def __init__(self, file: str, sheet: Sheet, header: Header, options: ReadOptions) -> None:
        self.file, self.sheet, self.header, self.options = file, sheet, header, options
        self.problems: list[tuple[int, Problem]] = []
        # The cells of rows that had a problem, and whether the reading reached the end.
        self.spoiled: list[dict[str, str]] = []
        self.read_through = False
        self._skipped: list[int] = []
        self._used: Collection[str] = ()
        self._said_once: set[str] = set()
        is_russian = any(re.search("[а-я]", label.lower()) for label in header.labels)
        self.decimal = options.decimal or (DecimalMark.COMMA if sheet.decimal_comma or is_russian else None)

    def has(self, *columns: str) -> bool:
        return any(column in self.header.columns for column in columns)

    def place(self, row: int | None = None, column: str | None = None) -> str:
        index = self.header.columns.get(column or "")
        return self._place(row, index) if index is not None else self._place(row, None, column or "")

    def beside(self, other: "Table", row: int) -> str:
        """A row's place, as short as it can be in a message about the other table."""
        return self.options.say("place.row", name=row) if other is self else self.place(row)

    def complain(self, row: int, column: str | None, error: BadValueError) -> None:
        """A question that one option settles is put once, not at every row."""
        if error.note.key not in self._said_once and len(self.problems) < MAX_PROBLEMS:
            self.problems.append((row, Problem(self.place(row, column), self.options.say.note(error.note))))
            self._said_once |= {error.note.key} if error.note.key.startswith("problem.which-") else set()

    def cells(self, columns: Collection[str]) -> Iterator[tuple[int, dict[str, str]]]:
        """The cells of each data row that are not empty. Other rows are passed over, and listed in `notes`."""
        self._used = [name for name in columns if name in self.header.columns]
        indexes = [(name, self.header.columns[name]) for name in self._used]
        labels, kinds, is_first = self.header.labels, RowKinds(self.header, self._used), True
        for name, index in self.header.twice:
            if name in self._used:
                self.problems.append(
                    (0, Problem(self._place(self.header.row, index), self.options.say("problem.twice")))
                )
        try:
            for row, cells in self.sheet.rows(len(labels)):
                if row <= self.header.row:
                    continue
                if len(self.problems) >= MAX_PROBLEMS:
                    self.problems.append((row, Problem(self.place(row), self.options.say("problem.too-many"))))
                    return
                found = {name: cells[index] for name, index in indexes if index < len(cells) and cells[index]}
                try:
                    is_record = kinds.is_record(cells, found, is_first)
                except BadValueError as error:
                    self.complain(row, None, error)
                    is_record = False
                if not is_record:
                    self._skipped.append(row)
                elif any(cells[len(labels) :]) and self.sheet.shifts_cells:
                    self.complain(row, None, BadValueError("extra-cells", cells=len(cells), header=len(labels)))
                    self.spoiled.append(found)
                else:
                    yield row, found
                is_first = is_first and not is_record
            self.read_through = True
        except BrokenSheetError as broken:
            self.complain(broken.row, None, broken.error)

    def parse(
        self, row: int, cells: dict[str, str], parsers: Parsers, required: Collection[str]
    ) -> dict[str, Any] | None:
        """None if the row has a problem."""
        values: dict[str, Any] = {}
        is_sound = True
        for name, parse in parsers.items():
            text = cells.get(name)
            try:
                if isinstance(text, BadCell):
                    raise text.error
                if text:
                    values[name] = parse(text)
                if values.get(name) in (None, "") and name in required:
                    raise BadValueError("empty")
            except BadValueError as error:
                self.complain(row, name, error)
                is_sound = False
        if not is_sound:
            self.spoiled.append(cells)
        return values if is_sound else None

    def notes(self, with_columns: bool) -> Iterator[Note]:
        file = self.sheet.name or re.split(r"[/\\]", self.file)[-1]
        used = {self.header.columns[name] for name in self._used}
        unread = [quoted(label) for index, label in enumerate(self.header.labels) if label and index not in used]
        if unread and with_columns:
            yield Note("remark.ignored-columns", {"file": file, "columns": ", ".join(unread)})
        if self._skipped:
            rows = ", ".join(map(str, self._skipped[:20])) + ", …" * (len(self._skipped) > 20)
            yield Note("remark.ignored-rows", {"file": file, "rows": rows})

    def _place(self, row: int | None, index: int | None, name: str = "") -> str:
        if index is not None:
            name = quoted(self.header.labels[index])[1:-1]
            name = f"{column_letters(index)} ({name})" if self.sheet.name else name
        return place_in(self.file, self.sheet.name, self.options, row, name)


class Source:
    """A workbook's visible sheets, or a text file under each possible separator. Raises InputError."""

    def __init__(self, file: UserFile, options: ReadOptions) -> None:
        self.name, self.options = file.name, options
        self.hidden: list[str] = []
        self.sheets: Sequence[Sheet]
        try:
            data = file.read()
            self.is_workbook = data.startswith(ZIP_MARK)
            if data.startswith(_OLD_EXCEL_MARK):
                raise BadValueError("other-format")
            if self.is_workbook:
                from progon_hub.formats.tables.xlsx_sheet import xlsx_sheets

                sheets = xlsx_sheets(data)
                self.sheets, self.hidden = [s for s in sheets if not s.hidden], [s.name for s in sheets if s.hidden]
            else:
                self.sheets = csv_readings(data, options.encoding)
        except BadValueError as error:
            raise file_error(file.name, error, options) from None

    def tables(self, layout: Layout, sheets: Sequence[Sheet] | None = None) -> list[Table]:
        """One for each sheet that has the layout's header. Raises InputError if none has."""
        found = [(sheet, find_header(sheet, layout)) for sheet in (self.sheets if sheets is None else sheets)]
        best = max(found, key=lambda item: item[1].merit, default=None)
        if best is None or best[1].lacking:
            raise self._no_header(*best) if best else InputError.at(self.name, self.options.say("problem.no-sheet"))
        chosen = [item for item in found if not item[1].lacking] if self.is_workbook else [best]
        return [Table(self.name, sheet, header, self.options) for sheet, header in chosen]

    def column_name(self, column: str) -> str:
        return self.options.say(f"column.{column}")

    def _no_header(self, sheet: Sheet, header: Header) -> InputError:
        if header.broken:
            row, cause = header.broken.row, self.options.say.note(header.broken.error.note)
        else:
            key = "problem.no-header" if header.labels else "problem.no-rows"
            lacking, found = ", ".join(map(self.column_name, header.lacking)), quoted(" | ".join(header.labels))
            row, cause = header.row, self.options.say(key, columns=lacking, found=found)
        return InputError.at(place_in(self.name, sheet.name, self.options, row), cause)


def file_error(name: str, error: BadValueError, options: ReadOptions) -> InputError:
    row = error.note.values.get("row")
    return InputError.at(
        place_in(name, "", options, row if isinstance(row, int) else None), options.say.note(error.note)
    )


def raise_problems(tables: Sequence[Table]) -> None:
    if problems := [problem for table in tables for _, problem in table.problems]:
        raise InputError(problems)

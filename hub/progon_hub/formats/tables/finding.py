"""Opens a user's file and finds the tables in it. Every command and upload reads through here."""

from collections.abc import Sequence

from progon_hub.formats.tables.csv_sheet import csv_readings
from progon_hub.formats.tables.header import Header, Layout, find_header
from progon_hub.formats.tables.sheet import Sheet
from progon_hub.formats.tables.table import Table, place_in
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import BadValueError, InputError, Problem, quoted

ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"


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
            raise InputError(
                [self.no_header(*best) if best else Problem(self.name, self.options.say("problem.no-sheet"))]
            )
        chosen = [item for item in found if not item[1].lacking] if self.is_workbook else [best]
        return [Table(self.name, sheet, header, self.options) for sheet, header in chosen]

    def no_header(self, sheet: Sheet, header: Header) -> Problem:
        say = self.options.say
        if header.broken:
            return Problem(
                place_in(self.name, sheet.name, self.options, header.broken.row), say.note(header.broken.error.note)
            )
        lacking = ", ".join(say(f"column.{name}") for name in header.lacking)
        found = quoted(" | ".join(header.labels))
        cause = say("problem.no-header" if header.labels else "problem.no-rows", columns=lacking, found=found)
        return Problem(place_in(self.name, sheet.name, self.options, header.row), cause)


def file_error(name: str, error: BadValueError, options: ReadOptions) -> InputError:
    row = error.note.values.get("row")
    return InputError.at(
        place_in(name, "", options, row if isinstance(row, int) else None), options.say.note(error.note)
    )

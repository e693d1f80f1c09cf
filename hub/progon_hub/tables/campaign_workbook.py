"""Writes a campaign as one workbook: filled in as an export, or empty as a template."""

import io
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, fields
from datetime import datetime, tzinfo
from decimal import Decimal
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation

from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.reliability.plans import PLAN_NAMES
from progon_hub.reliability.records import Evidence, FailureClass, in_time_order, to_datetime, to_iso
from progon_hub.reliability.settings import Settings
from progon_hub.tables.campaign_files import FAILURE_HEADER, RUN_HEADER
from progon_hub.tables.csv_sheet import FORMULA
from progon_hub.tables.settings_file import FORMAT
from progon_hub.tables.table import column_letters
from progon_hub.tables.xlsx_sheet import MAX_ROWS

_TEXT = "@"
_NUMBERS = ("cycle", "cycle_hours", "total_hour", "mtbf_hours", "run_hours", "acceleration", "format")
_TIMES = ("start", "end", "time")
_BLANK_ROWS, _HINT_WIDTH, _LINE_POINTS = 30, 70, 15
_LEFT = Alignment(horizontal="left")
_LINE = Side("thin", color="A6A6A6")
_BOX = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_WIDTHS = {
    "cycle": 8,
    "id": 16,
    "unit": 20,
    "total_hour": 28,
    "cycle_hours": 26,
    "group": 12,
    "class": 32,
    "fix_document": 28,
    "fix_test": 32,
}


def export_workbook(evidence: Evidence, say: Wording) -> bytes:
    if len(evidence.runs) >= MAX_ROWS:
        raise InputError.at("campaign.xlsx", f"Excel cannot hold {len(evidence.runs)} runs; use the CSV files")
    zone, book = evidence.settings.zone, _Book(say)
    values = asdict(evidence.settings) | {"timezone": evidence.settings.timezone or "UTC"}
    book.settings(values | {"strike_cycles": say(f"choice.{evidence.settings.strike_cycles}")})
    runs = ((r.unit, r.cycle, _moment(r.start_us, zone), _moment(r.end_us, zone)) for r in sorted(evidence.runs))
    book.table("runs", RUN_HEADER, runs)
    failures = (
        (f.id, f.unit, f.cycle, _moment(f.time_us, zone), kind and say(f"choice.{kind}"), *texts)
        for f in in_time_order(evidence.failures)
        for kind, *texts in [astuple(f.classification)]
    )
    book.table("failures", FAILURE_HEADER, failures)
    return book.data()


def template_workbook(say: Wording, by_hours: bool) -> bytes:
    book = _Book(say)
    book.settings(
        dict.fromkeys(field.name for field in fields(Settings))
        | {"strike_cycles": say("choice.all"), "acceleration": 1}
    )
    book.table("runs", ("unit", "cycle", "cycle_hours") if by_hours else RUN_HEADER, (), _BLANK_ROWS)
    book.table(
        "failures", ["total_hour" if by_hours and name == "time" else name for name in FAILURE_HEADER], (), _BLANK_ROWS
    )
    return book.data()


def _moment(time_us: int, zone: tzinfo) -> datetime | str:
    """A date cell has no offset and holds milliseconds; an instant that needs more is written as text."""
    local = to_datetime(time_us, zone)
    if time_us % 1000 or local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
        return to_iso(time_us, zone)
    return local.replace(tzinfo=None)


class _Book:
    def __init__(self, say: Wording) -> None:
        self._say, self._book = say, Workbook(write_only=True)
        self._book.properties.creator = "Progon"

    def settings(self, values: Mapping[str, object]) -> None:
        sheet, say = self._sheet("settings"), self._say
        for letter, width in zip("ABC", (30, 40, _HINT_WIDTH), strict=True):
            sheet.column_dimensions[letter].width = width
        choices = {"plan": PLAN_NAMES, "strike_cycles": (say("choice.all"), say("choice.counted"))}
        for row, (key, value) in enumerate({**values, "format": FORMAT}.items(), start=1):
            if key in choices:
                self._offer(sheet, f"B{row}", choices[key])
            # Excel keeps 15 digits of a number.
            exact = str(value) if isinstance(value, Decimal) and len(value.as_tuple().digits) > 15 else value
            cell, hint = self._cell(sheet, key, exact), WriteOnlyCell(sheet, say(f"hint.{key}"))
            cell.alignment = hint.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
            hint.font = Font(name="Calibri", size=10, color="595959")
            cell.border = _BOX
            # A spreadsheet program does not always fit a row to its wrapped text.
            lines = max(len(textwrap.wrap(str(hint.value), _HINT_WIDTH - 5)), len(textwrap.wrap(str(value), 35)))
            sheet.row_dimensions[row].height = _LINE_POINTS * lines + 3
            sheet.append([self._heading(sheet, say(f"setting.{key}")), cell, hint])

    def table(self, name: str, columns: Sequence[str], rows: Iterable[Sequence[object]], blanks: int = 0) -> None:
        sheet, say = self._sheet(name), self._say
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        for index, column in enumerate(columns):
            letter = column_letters(index)
            # Formats for the whole column, so that a serial typed into a new row keeps its zeros.
            sheet.column_dimensions[letter].width = _WIDTHS.get(column, 24)
            sheet.column_dimensions[letter].number_format = self._format(column)
            sheet.column_dimensions[letter].alignment = _LEFT
            if column == "class":
                self._offer(sheet, f"{letter}2:{letter}{MAX_ROWS}", [say(f"choice.{kind}") for kind in FailureClass])
        sheet.append([self._heading(sheet, say(f"column.{column}")) for column in columns])
        for row in rows:
            sheet.append([self._cell(sheet, column, value) for column, value in zip(columns, row, strict=True)])
        for _ in range(blanks):
            cells = [self._cell(sheet, column, None) for column in columns]
            for cell in cells:
                cell.border = _BOX
            sheet.append(cells)

    def data(self) -> bytes:
        self._book.save(data := io.BytesIO())
        return data.getvalue()

    def _sheet(self, name: str) -> Any:
        sheet = self._book.create_sheet(self._say(f"sheet.{name}"))
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "portrait" if name == "runs" else "landscape", 0
        return sheet

    def _format(self, column: str) -> str:
        return self._say("sheet.time-format") if column in _TIMES else "General" if column in _NUMBERS else _TEXT

    def _cell(self, sheet: Any, column: str, value: Any) -> Any:
        cell = WriteOnlyCell(
            sheet, re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", value) or None if isinstance(value, str) else value
        )
        cell.number_format = self._format(column)
        if not isinstance(value, str):
            cell.alignment = _LEFT
        elif value:
            # Whatever it looks like, it is not a formula or an error code, and stays text when edited.
            cell.data_type, cell.quotePrefix = "s", bool(FORMULA.match(value))
        return cell

    def _heading(self, sheet: Any, text: str) -> Any:
        cell = WriteOnlyCell(sheet, text)
        cell.font, cell.fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="DDE6F0")
        cell.alignment, cell.border = Alignment(horizontal="left", vertical="top"), _BOX
        return cell

    def _offer(self, sheet: Any, cells: str, choices: Sequence[str]) -> None:
        choice = DataValidation(
            type="list", formula1='"' + ",".join(choices) + '"', allow_blank=True, showErrorMessage=True
        )
        choice.add(cells)
        sheet.data_validations.append(choice)

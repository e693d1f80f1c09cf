"""Writes a campaign as one workbook: filled in as an export, or empty as a template."""

import io
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from datetime import datetime, tzinfo
from decimal import Decimal
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation

from progon_hub.formats.tables.campaign_files import FAILURE_HEADER, RUN_HEADER
from progon_hub.formats.tables.csv_sheet import FORMULA
from progon_hub.formats.tables.table import column_letters
from progon_hub.formats.tables.xlsx_sheet import MAX_ROWS
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.reliability.records import in_time_order, to_datetime, to_iso
from progon_hub.reliability.rules.registry import rule_named
from progon_hub.reliability.rules.terms import AMOUNTS, LISTS, SHARES
from progon_hub.reliability.settings import keys_of
from progon_hub.reliability.verdict import Evidence

_TEXT = "@"
_NUMBERS: tuple[str, ...] = ("cycle", "cycle_hours", "total_hour", "mtbf_hours", "run_hours", "acceleration", "format")
_NUMBERS += (*AMOUNTS, *SHARES, "life_years", "least_cycle_minutes", "units", "amount", "failures", "reject", "accept")
_TIMES = ("start", "end", "time")
_BLANK_ROWS, _BLANK_ITEMS, _HINT_WIDTH, _LINE_POINTS = 30, 10, 70, 15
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
    settings = evidence.settings
    zone, book = settings.zone, _Book(say, settings.plan)
    book.settings(settings.written() | {"timezone": settings.timezone or "UTC"})
    runs = ((r.unit, r.cycle, _moment(r.start_us, zone), _moment(r.end_us, zone)) for r in sorted(evidence.runs))
    book.table("runs", RUN_HEADER, runs)
    failures = (
        (f.id, f.unit, f.cycle, _moment(f.time_us, zone), kind and say(f"choice.{kind}"), *texts)
        for f in in_time_order(evidence.failures)
        for kind, *texts in [astuple(f.classification)]
    )
    book.table("failures", FAILURE_HEADER, failures)
    return book.data()


def template_workbook(say: Wording, by_hours: bool, plan: str | None = None) -> bytes:
    book = _Book(say, plan or "")
    usual = {"plan": plan, "strike_cycles": "all", "acceleration": 1, "exposure": "hours"}
    book.settings({key: usual.get(key) for key in keys_of(plan or "")})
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


def _exact(value: object) -> object:
    """Excel keeps 15 digits of a number."""
    return str(value) if isinstance(value, Decimal) and len(value.as_tuple().digits) > 15 else value


class _Book:
    def __init__(self, say: Wording, plan: str) -> None:
        self._say, self._rule, self._book = say, rule_named(plan), Workbook(write_only=True)
        self._book.properties.creator = "Progon"

    def settings(self, values: Mapping[str, Any]) -> None:
        sheet, say = self._sheet("settings"), self._say
        for letter, width in zip("ABC", (30, 40, _HINT_WIDTH), strict=True):
            sheet.column_dimensions[letter].width = width
        choices = {
            "plan": {name: name for name in self._rule.names()},
            "strike_cycles": {name: say(f"choice.{name}") for name in ("all", "counted")},
            "exposure": {name: say(f"exposure.{name}") for name in ("hours", "cycles")},
        }
        single = {key: value for key, value in values.items() if key not in LISTS}
        for row, (key, given) in enumerate({**single, "format": self._rule.settings_format}.items(), start=1):
            if key in choices:
                self._offer(sheet, f"B{row}", list(choices[key].values()))
            value = choices.get(key, {}).get(str(given), given)
            is_only_plan = key == "plan" and len(choices[key]) == 1
            words = say(f"plan-about.{given}" if is_only_plan else f"hint.{key}")
            cell, hint = self._cell(sheet, key, _exact(value)), WriteOnlyCell(sheet, words)
            cell.alignment = hint.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
            hint.font = Font(name="Calibri", size=10, color="595959")
            cell.border = _BOX
            # A spreadsheet program does not always fit a row to its wrapped text.
            lines = max(len(textwrap.wrap(str(hint.value), _HINT_WIDTH - 5)), len(textwrap.wrap(str(value), 35)))
            sheet.row_dimensions[row].height = _LINE_POINTS * lines + 3
            sheet.append([self._heading(sheet, say(f"setting.{key}")), cell, hint])
        for key in sorted(values.keys() & LISTS.keys()):
            self._list(sheet, key, values[key] or [{}] * _BLANK_ITEMS)

    def _list(self, sheet: Any, key: str, items: Sequence[Mapping[str, object]]) -> None:
        """A row for each item, under the setting's name."""
        for index, item in enumerate(items):
            cells = [self._cell(sheet, part, _exact(item.get(part))) for part in LISTS[key]._fields]
            for cell in cells:
                cell.border = _BOX
            hint = [] if index else [WriteOnlyCell(sheet, self._say(f"hint.{key}"))]
            sheet.append([self._heading(sheet, self._say(f"setting.{key}")), *cells, *hint])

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
                kinds = self._rule.failure_classes
                self._offer(sheet, f"{letter}2:{letter}{MAX_ROWS}", [say(f"choice.{kind}") for kind in kinds])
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

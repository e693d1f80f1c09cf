"""A document as XLSX: its texts, facts and plots on the first sheet, then a sheet for each table and plot's points."""

import io
import math
import re
import struct
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cache

from openpyxl import Workbook
from openpyxl.cell.cell import Cell as SheetCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from progon_hub.formats.rendering.fitting import ems
from progon_hub.formats.rendering.grid import alignments, filled_rows, header_rows, padded
from progon_hub.formats.rendering.office import FONT, file_date, repacked
from progon_hub.formats.rendering.pdf import paper_svg
from progon_hub.formats.rendering.typesetter import svg_picture
from progon_hub.messages import Language, Wording, content
from progon_hub.messages.cells import cell_text, figure_digits, is_finite, printable
from progon_hub.messages.content import Block, Cell, Column, Document, Figure, Strong, Table
from progon_hub.messages.plot import Plot

_THIN = Side("thin")
_BOX, _UNDERLINE = Border(_THIN, _THIN, _THIN, _THIN), Border(bottom=_THIN)
_SHADE = PatternFill("solid", fgColor="F0F0F0")
_LINK = Font(name=FONT, size=11, underline="single", color="14559C")
_LINE_HEIGHT, _TALLEST_ROW = 14.5, 409
_CHARACTERS_IN_EM = 2
_PIXELS_IN_CHARACTER, _POINTS_IN_PIXEL = 6.8, 0.75
# A spreadsheet keeps 15 digits.
_LARGEST_INTEGER = 10**15
_LONGEST_NAME = 31
_SIGN_HERE = "_" * 18


class _Png(Image):
    """openpyxl's own class needs Pillow, only to learn the size."""

    def __init__(self, content: bytes, widest: float, tallest: float) -> None:
        width, height = struct.unpack_from(">II", content, 16)
        scale = min(widest / width, tallest / height)
        self.format, self.width, self.height, self._content = "png", int(width * scale), int(height * scale), content

    def _data(self) -> bytes:
        return self._content


class Sheet:
    """One sheet, filled from top to bottom and set up for printing."""

    def __init__(self, sheet: Worksheet, document: Document, widths: Sequence[float]) -> None:
        """Widths are in characters."""
        self._sheet, self._say, self._widths, self._row = sheet, Wording(document.language), widths, 1
        for index, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(index)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = 9, 0
        sheet.page_setup.orientation = "landscape" if sum(widths) > 105 else "portrait"
        sheet.page_margins.left, sheet.page_margins.right = 0.7, 0.45
        assert sheet.oddHeader is not None
        assert sheet.oddFooter is not None
        # "&" starts a code here, and Excel takes 255 characters in all.
        foot = "\n".join(" ".join(line.split()) for line in printable(document.footer).split("\n")[:2])
        sheet.oddFooter.left.text = foot[:190].replace("&", "&&")[:200].rstrip("&")
        # Larger, a bundle's hash would run into the page's number.
        sheet.oddFooter.left.size = sheet.oddFooter.right.size = 8
        sheet.oddFooter.right.text = self._say("paper.page", page="&P", pages="&N")
        if document.draft:
            sheet.oddHeader.right.text = self._say("paper.draft-note")
            self.line(Strong(self._say("paper.draft-note")), "right")

    def line(self, text: Cell, side: str = "left") -> None:
        self._put(self._row, 0, text, side, across=len(self._widths))
        self._row += 1

    def gap(self) -> None:
        self._row += 1

    def pair(self, label: str, value: Cell) -> None:
        self._put(self._row, 0, label, "left")
        cell = self._put(self._row, 1, value, "left")
        if value == "":
            cell.border = _UNDERLINE
        self._row += 1

    def link(self, label: str, text: str, sheet_name: str) -> None:
        self._put(self._row, 0, label, "left")
        cell = self._put(self._row, 1, text, "left")
        cell.hyperlink, cell.font = Hyperlink(ref=cell.coordinate, location=f"'{sheet_name}'!A1"), _LINK
        self._row += 1

    def picture(self, png: bytes) -> None:
        """In a row of its own, so that no page break cuts it."""
        image = _Png(png, sum(self._widths) * _PIXELS_IN_CHARACTER, (_TALLEST_ROW - 4) / _POINTS_IN_PIXEL)
        self._sheet.add_image(image, f"A{self._row}")
        self._sheet.row_dimensions[self._row].height = image.height * _POINTS_IN_PIXEL + 4
        self._row += 1

    def table(self, table: Table) -> None:
        lines, sides, top = header_rows(table.columns), alignments(table), self._row
        for text, level, column, down, across in (cell for line in lines for cell in line):
            cell = self._put(top + level, column, text, "center", down=down, across=across, boxed=True)
            cell.fill, cell.alignment = _SHADE, _alignment("center", "center")
        self._row += len(lines)
        self._sheet.print_title_rows = f"{top}:{self._row - 1}"
        self._sheet.freeze_panes = f"A{self._row}"
        rows = [*filled_rows(table), *[padded((), table)] * table.blank_rows]
        for index, row in enumerate([*rows, padded(table.total, table)] if table.total else rows):
            for column, (value, side) in enumerate(zip(row, sides, strict=True)):
                self._put(self._row, column, value, side, bold=index == len(rows), boxed=True)
            self._row += 1
        if not rows and not table.total:
            self.line(self._say("paper.no-rows"), "center")

    def _put(
        self,
        row: int,
        column: int,
        value: Cell,
        side: str,
        *,
        down: int = 1,
        across: int = 1,
        bold: bool = False,
        boxed: bool = False,
    ) -> SheetCell:
        cell = self._sheet.cell(row, column + 1)
        assert isinstance(cell, SheetCell)
        _fill(cell, value, self._say.language)
        cell.font, cell.alignment = _font(bold or isinstance(value, Strong)), _alignment(side)
        if boxed:
            cell.border = _BOX
        if down > 1 or across > 1:
            self._sheet.merge_cells(None, row, column + 1, row + down - 1, column + across)
        # Spreadsheets do not fit a row's height to merged cells.
        room = max(1, sum(self._widths[column : column + across]) - 1)
        lines = str(cell.value).split("\n") if cell.data_type == "s" else [""]
        lengths = [ems(line) * _CHARACTERS_IN_EM for line in lines]
        count = sum(1 if length <= room else math.ceil(1.15 * length / room) for length in lengths)
        for each in (self._sheet.row_dimensions[row + offset] for offset in range(down)):
            each.height = min(max(each.height or 0, _LINE_HEIGHT * count / down + 2), _TALLEST_ROW)
        return cell


def _fill(cell: SheetCell, value: Cell, language: Language) -> None:
    day = "DD.MM.YYYY" if language is Language.RU else "YYYY-MM-DD"
    if isinstance(value, int | float):
        value = Figure(value)
    if (
        isinstance(value, Figure)
        and is_finite(value)
        and (isinstance(value.value, float) or abs(value.value) < _LARGEST_INTEGER)
    ):
        cell.value = value.value if isinstance(value.value, int) else float(value.value)
        cell.number_format = _number_format(value)
    elif isinstance(value, datetime) and value.year >= 1900:
        cell.value, cell.number_format = value.replace(tzinfo=None, microsecond=0), f"{day} HH:MM"
    elif isinstance(value, date) and value.year >= 1900:
        cell.value, cell.number_format = value, day
    elif text := cell_text(value, language):
        cell.value = text
        # Else "=..." would be a formula and "#N/A" an error, now or when someone edits the cell.
        cell.data_type = "s"
        if text.lstrip()[:1] in ("=", "+", "-", "@", "#"):
            cell.quotePrefix = True


def _number_format(figure: Figure) -> str:
    digits, power = figure_digits(figure)
    whole, _, decimals = digits.lstrip("-").partition(".")
    pattern = ("#,##0" if len(whole) > 4 else "0") + ("." + "0" * min(len(decimals), 30) if decimals else "")
    return "0.0###E+00" if power else pattern + ("%" if figure.percent else "")


@cache
def _font(bold: bool) -> Font:
    return Font(name=FONT, size=11, bold=bold)


@cache
def _alignment(side: str, level: str = "top") -> Alignment:
    """The indent keeps a number from running into the next column's text."""
    return Alignment(horizontal=side, vertical=level, wrap_text=True, indent=int(side == "right"))


def xlsx_of(document: Document) -> bytes:
    say, book = Wording(document.language), Workbook()
    book.remove(book.worksheets[0])
    first = Sheet(book.create_sheet(say("paper.facts-sheet")), document, (48, 52))
    if document.issuer:
        first.line(Strong(document.issuer), "center")
    for box in document.approvals:
        first.gap()
        first.pair(f"{say(f'paper.{box.word}')}: {box.person.position}", f"{_SIGN_HERE} {box.person.name}")
    first.gap()
    first.line(Strong(document.title), "center")
    if document.subtitle:
        first.line(document.subtitle, "center")
    heading = ""
    for block in (block for section in document.sections for block in section.blocks):
        if not isinstance(block, Table | Plot):
            heading = block.text if isinstance(block, content.Heading) else heading
            _add(first, block)
            continue
        table = _points(block, say) if isinstance(block, Plot) else block
        name = _free_name(table.sheet or table.title or say("paper.table-sheet", number=len(book.worksheets)), book)
        sheet = Sheet(book.create_sheet(name), document, list(_widths(table, say.language)))
        sheet.line(Strong(table.title or heading))
        sheet.table(table)
        if isinstance(block, Plot):
            first.picture(svg_picture(paper_svg(block, say.language)))
        first.link(table.title, say("paper.see-sheet", sheet=name), name)
    if document.footer:
        first.gap()
        first.line(document.footer)
    about = book.properties
    about.title, about.creator, about.keywords = printable(document.title)[:255], "Progon", " ".join(document.keywords)
    about.created = about.modified = file_date(document)
    # Workbook.save would stamp it with the present time.
    ExcelWriter(book, zipfile.ZipFile(package := io.BytesIO(), "w")).save()
    return repacked(package)


def _add(sheet: Sheet, block: Block) -> None:
    match block:
        case content.Heading():
            sheet.gap()
            sheet.line(Strong(block.text))
        case content.Paragraph():
            sheet.line(Strong(block.text) if block.style == "strong" else block.text)
        case content.Items():
            for number, text in enumerate(block.texts, start=1):
                sheet.line(f"{number}) {text}" if block.numbered else f"– {text}")
        case content.Facts():
            for label, value in block.rows:
                sheet.pair(label, value)
        case content.Signatures():
            for person in block.people:
                sheet.gap()
                sheet.pair(person.position, f"{_SIGN_HERE} {person.name}")


def _points(plot: Plot, say: Wording) -> Table:
    bounded = any(series.bounds for series in plot.series)
    titles = [say("paper.series"), plot.x.title, plot.y.title, *[say("paper.lower"), say("paper.upper")] * bounded]
    names = dict(plot.x.ticks) if any(series.kind == "bars" for series in plot.series) else {}
    rows: list[list[Cell]] = []
    for series in plot.series:
        for index, (x, y) in enumerate(series.points):
            ends = [None if end is None else Figure(end) for pair in series.bounds[index : index + 1] for end in pair]
            rows.append([series.label, names.get(x, Figure(x)), Figure(y), *ends])
    return Table(plot.title, [Column(title, 1.5) for title in titles], rows, sheet=say("paper.plot-sheet"))


def _widths(table: Table, language: Language) -> Iterator[float]:
    rows = [*filled_rows(table), padded(table.total or (), table)]
    # The more columns, the more they wrap, or the sheet would print too small to read.
    widest_text, widest_word = (
        (45, 20) if len(table.columns) <= 8 else (20, 11) if len(table.columns) <= 14 else (15, 8)
    )
    for index, column in enumerate(table.columns):
        lengths = [(len(cell_text(row[index], language)), isinstance(row[index], str | Strong)) for row in rows]
        cells = max(min(length, widest_text) if wraps else length for length, wraps in lengths)
        word = max(map(len, column.title.split()), default=0)
        yield 3 + max(cells, min(word, widest_word), min(max(len(column.title) / 4, 6 * column.width), widest_text))


def _free_name(wanted: str, book: Workbook) -> str:
    plain = re.sub(r"[\[\]:*?/\\'\U00010000-\U0010ffff]", " ", printable(wanted))
    stem = " ".join(plain.split()) or "_"
    taken = {name.casefold() for name in book.sheetnames} | {"history"}
    endings = ("" if number == 1 else f" ({number})" for number in range(1, len(taken) + 2))
    names = (stem[: _LONGEST_NAME - len(ending)].rstrip() + ending for ending in endings)
    return next(name for name in names if name.casefold() not in taken)

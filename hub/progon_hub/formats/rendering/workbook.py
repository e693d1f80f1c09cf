"""A document as XLSX: its texts, facts and plots on the first sheet, then a sheet for each table and plot's points."""

import io
import re
import zipfile
from collections.abc import Iterator

from openpyxl import Workbook
from openpyxl.writer.excel import ExcelWriter

from progon_hub.formats.rendering import content
from progon_hub.formats.rendering.cells import cell_text, printable
from progon_hub.formats.rendering.content import Block, Cell, Column, Document, Figure, Strong, Table
from progon_hub.formats.rendering.grid import filled_rows, padded
from progon_hub.formats.rendering.office import file_date, repacked
from progon_hub.formats.rendering.pdf import paper_svg
from progon_hub.formats.rendering.plot import Plot
from progon_hub.formats.rendering.typesetter import svg_picture
from progon_hub.formats.rendering.worksheet import Sheet
from progon_hub.messages import Language, Wording

_LONGEST_NAME = 31
_SIGN_HERE = "_" * 18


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

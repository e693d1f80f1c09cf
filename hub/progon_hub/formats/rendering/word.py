"""A document as DOCX, for labs that edit it.

Tables and fields are written as XML: python-docx has no fields, and takes quadratic time to fill a table.
"""

import io
import re
from collections.abc import Iterable, Sequence
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.document import Document as WordFile
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from progon_hub.formats.rendering.fitting import A4_MM, LABEL_SHARE, MARGINS_MM, MM, PADDING, fitted, text_width
from progon_hub.formats.rendering.grid import alignments, filled_rows, header_rows, padded
from progon_hub.formats.rendering.office import FONT, file_date, repacked
from progon_hub.formats.rendering.pdf import paper_svg, plot_width
from progon_hub.formats.rendering.typesetter import svg_picture
from progon_hub.messages import Language, Wording, content
from progon_hub.messages.cells import cell_text, printable
from progon_hub.messages.content import Approval, Block, Cell, Document, Section, Signatory, Strong, Table
from progon_hub.messages.plot import Plot

# Size, bold, space before and after.
_STYLES = {
    "Normal": (11, False, 0, 5),
    "Title": (15, True, 16, 6),
    "Subtitle": (12, False, 0, 10),
    "Heading 1": (12.5, True, 12, 5),
    "Heading 2": (11, True, 10, 4),
    "Caption": (11, False, 8, 4),
    "Header": (9, True, 0, 0),
    "Footer": (8, False, 0, 0),
}
_CENTRE, _RIGHT = WD_ALIGN_PARAGRAPH.CENTER, WD_ALIGN_PARAGRAPH.RIGHT
_RULE = 'w:val="single" w:sz="4" w:space="0" w:color="000000"'
_UNDERLINED = f"<w:tcBorders><w:bottom {_RULE}/></w:tcBorders>"
_BOTTOM = '<w:vAlign w:val="bottom"/>'
_WHOLE = "<w:cantSplit/>"
_LONG_ROW = 600
_CAPTIONS = ("position", "", "signature", "", "name")


def docx_of(document: Document) -> bytes:
    say, file = Wording(document.language), docx.Document()
    _set_styles(file, document.language)
    _set_margins_text(file, document, say)
    for index, section in enumerate(document.sections or [Section([])]):
        page = file.add_section() if index else file.sections[0]
        page.orientation = WD_ORIENT.LANDSCAPE if section.landscape else WD_ORIENT.PORTRAIT
        page.page_width, page.page_height = Mm(A4_MM[section.landscape]), Mm(A4_MM[not section.landscape])
        page.left_margin, page.top_margin, page.right_margin, page.bottom_margin = map(
            Mm, MARGINS_MM[section.landscape]
        )
        page.header_distance = page.footer_distance = Mm(9)
        if not index:
            _add_title(file, document, say, text_width(section.landscape))
        for block in section.blocks:
            _add(file, block, say, section.landscape)
    about = file.core_properties
    about.title, about.keywords = printable(document.title)[:255], " ".join(document.keywords)
    about.author = about.last_modified_by = "Progon"
    about.comments, about.created, about.modified = "", file_date(document), file_date(document)
    file.save(package := io.BytesIO())
    return repacked(package)


def _set_styles(file: WordFile, language: Language) -> None:
    for name, (size, bold, before, after) in _STYLES.items():
        style = file.styles[name]
        for themed in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:numPr | w:pPr/w:contextualSpacing"):
            themed.getparent().remove(themed)
        style.font.name, style.font.size, style.font.bold = FONT, Pt(size), bold
        style.font.color.rgb = RGBColor(0, 0, 0)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    for tag in file.styles.element.xpath("w:docDefaults//w:lang"):
        tag.set(qn("w:val"), "ru-RU" if language is Language.RU else "en-GB")
    for tab_stop in file.settings.element.xpath("w:defaultTabStop"):
        tab_stop.addnext(_element("<w:autoHyphenation/>"))


def _set_margins_text(file: WordFile, document: Document, say: Wording) -> None:
    """Later sections inherit it."""
    head, foot = file.sections[0].header, file.sections[0].footer
    if document.draft:
        head.paragraphs[0].text, head.paragraphs[0].alignment = say("paper.draft-note"), _RIGHT
    foot.paragraphs[0].text = printable(document.footer)
    numbers = foot.add_paragraph(style="Footer")
    numbers.alignment = _RIGHT
    for part in re.split("(NUMPAGES|PAGE)", say("paper.page", page="PAGE", pages="NUMPAGES")):
        if part in ("PAGE", "NUMPAGES"):
            numbers._p.extend(_field(part))
        else:
            numbers.add_run(part)


def _add_title(file: WordFile, document: Document, say: Wording, width: float) -> None:
    if document.issuer:
        _paragraph(file, document.issuer, bold=True).alignment = _CENTRE
    if document.approvals:
        _add_table(file, _approval_table(document.approvals, say, width))
    _paragraph(file, document.title, "Title").alignment = _CENTRE
    if document.subtitle:
        _paragraph(file, document.subtitle, "Subtitle").alignment = _CENTRE


def _add(file: WordFile, block: Block, say: Wording, landscape: bool) -> None:
    match block:
        case content.Heading():
            _paragraph(file, block.text, f"Heading {block.level}")
        case content.Paragraph():
            paragraph = _paragraph(file, block.text, bold=block.style == "strong")
            paragraph.alignment = WD_ALIGN_PARAGRAPH.LEFT if "\n" in block.text else WD_ALIGN_PARAGRAPH.JUSTIFY
            if block.style == "note":
                paragraph.runs[0].font.size = Pt(9.5)
        case content.Items():
            for number, text in enumerate(block.texts, start=1):
                item = file.add_paragraph(f"{f'{number})' if block.numbered else '–'}\t{printable(text)}")
                item.paragraph_format.left_indent, item.paragraph_format.first_line_indent = Mm(7), Mm(-7)
        case content.Facts() if block.rows:
            _add_table(file, _facts_table(block, say, text_width(landscape)))
        case content.Signatures() if block.people:
            _add_table(file, _signature_table(block.people, say))
        case content.Table() if block.columns:
            if block.title:
                _paragraph(file, block.title, "Caption").paragraph_format.keep_with_next = True
            _add_table(file, _data_table(block, say, text_width(landscape)))
        case Plot():
            svg, holder = paper_svg(block, say.language), file.add_paragraph()
            picture = holder.add_run().add_picture(io.BytesIO(svg_picture(svg)), Pt(plot_width(svg, landscape)))
            picture._inline.docPr.set("descr", printable(block.title))
            holder.alignment, holder.paragraph_format.keep_with_next = _CENTRE, True
            _paragraph(file, block.title, "Caption").alignment = _CENTRE


def _add_table(file: WordFile, table: Any) -> None:
    """Word joins two tables that have no paragraph between them."""
    gap = file.add_paragraph()
    gap.paragraph_format.space_after, gap.paragraph_format.line_spacing = Pt(0), Pt(7)
    gap._p.addprevious(table)


def _paragraph(file: WordFile, text: str, style: str | None = None, *, bold: bool = False) -> Paragraph:
    paragraph = file.add_paragraph(style=style)
    paragraph.add_run(printable(text)).bold = bold or None
    return paragraph


def _element(xml: str) -> Any:
    """Of one element whose tag and attributes have the prefix w."""
    tag_end = min(index for index in (xml.find(" "), xml.find("/"), xml.find(">")) if index > 0)
    return parse_xml(f"{xml[:tag_end]} {nsdecls('w')}{xml[tag_end:]}")


def _field(code: str) -> list[Any]:
    marks = [f'<w:fldChar w:fldCharType="{kind}"/>' for kind in ("begin", "separate", "end")]
    parts = (marks[0], f"<w:instrText>{code}</w:instrText>", marks[1], "<w:t>1</w:t>", marks[2])
    return [_element(f"<w:r>{part}</w:r>") for part in parts]


def _data_table(table: Table, say: Wording, width: float) -> Any:
    size, widths = fitted(table, say.language, width)
    sides, lines = alignments(table), header_rows(table.columns)
    rows = []
    for level in range(len(lines)):
        covering = [cell for line in lines for cell in line if cell.row <= level < cell.row + cell.rows]
        cells = []
        for text, top, column, down, across in sorted(covering, key=lambda cell: cell.column):
            merge = "" if down == 1 else '<w:vMerge w:val="restart"/>' if top == level else "<w:vMerge/>"
            look = (
                f'<w:gridSpan w:val="{across}"/>{merge}<w:shd w:val="clear" w:fill="F0F0F0"/><w:vAlign w:val="center"/>'
            )
            words = _words(text if top == level else "", "center", size, keep=True)
            cells.append(_cell(sum(widths[column : column + across]), words, look))
        rows.append(_row(cells, f"{_WHOLE}<w:tblHeader/>"))

    def row(values: Sequence[Cell], look: str = "", bold: bool = False) -> str:
        texts = [cell_text(value, say.language) for value in values]
        cells = (
            _cell(room, _words(text, side, size, bold=bold or isinstance(value, Strong), is_name=column.names))
            for value, text, side, room, column in zip(values, texts, sides, widths, table.columns, strict=True)
        )
        return _row(cells, (_WHOLE if max(map(len, texts), default=0) < _LONG_ROW else "") + look)

    rows += map(row, filled_rows(table))
    if not table.rows and not table.blank_rows:
        nothing = _words(say("paper.no-rows"), "center", size)
        rows.append(_row([_cell(width, nothing, f'<w:gridSpan w:val="{len(widths)}"/>')]))
    rows += [row(padded((), table), '<w:trHeight w:val="420"/>')] * table.blank_rows
    if table.total:
        rows.append(row(padded(table.total, table), bold=True))
    return _table(widths, rows, '<w:tblStyle w:val="TableGrid"/>')


def _facts_table(facts: content.Facts, say: Wording, width: float) -> Any:
    widths = [LABEL_SHARE * width, (1 - LABEL_SHARE) * width]
    rows = []
    for label, value in facts.rows:
        words = _words(cell_text(value, say.language), bold=isinstance(value, Strong))
        left = _cell(widths[0], _words(cell_text(label, say.language)))
        rows.append(
            _row([left, _cell(widths[1], words, (_UNDERLINED if value == "" else "") + _BOTTOM * (len(words) < 400))])
        )
    return _table(widths, rows)


def _approval_table(boxes: Sequence[Approval], say: Wording, width: float) -> Any:
    def lines(box: Approval) -> list[str]:
        position, name = (cell_text(text, say.language) for text in (box.person.position, box.person.name))
        return [say(f"paper.{box.word}"), position, f"\n______________ {name or '_' * 22}", say("paper.date-line")]

    widths, empty = [78 * MM, width - 2 * 78 * MM, 78 * MM], [""] * 4
    columns = (lines(boxes[0]) if len(boxes) > 1 else empty, empty, lines(boxes[-1]))
    rows = (
        _row(map(_cell, widths, (_words(text, bold=not index) for text in texts)), _WHOLE)
        for index, texts in enumerate(zip(*columns, strict=True))
    )
    return _table(widths, rows)


def _signature_table(people: Sequence[Signatory], say: Wording) -> Any:
    widths = [length * MM for length in (70, 5, 38, 5, 55)]
    rows = []
    for index, person in enumerate(people):
        texts = [cell_text(text, say.language) for text in (person.position, "", "", "", person.name)]
        lined = [not person.position, False, True, False, True]
        captions = [say(f"paper.{key}") if line else "" for key, line in zip(_CAPTIONS, lined, strict=True)]
        cells = (
            _cell(room, _words(text, "center" if line else "left", keep=True), _UNDERLINED * line + _BOTTOM)
            for room, text, line in zip(widths, texts, lined, strict=True)
        )
        rows.append(_row(cells, f'{_WHOLE}<w:trHeight w:val="520"/>'))
        under = (_words(caption, "center", 7.5, keep=index < len(people) - 1) for caption in captions)
        rows.append(_row(map(_cell, widths, under), _WHOLE))
    return _table(widths, rows)


def _table(widths: Sequence[float], rows: Iterable[str], style: str = "") -> Any:
    margins = "".join(f'<w:{side} w:w="{PADDING * 20}" w:type="dxa"/>' for side in ("left", "right"))
    grid = "".join(f'<w:gridCol w:w="{round(width * 20)}"/>' for width in widths)
    return _element(
        f'<w:tbl><w:tblPr>{style}<w:tblW w:w="{round(sum(widths) * 20)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
        f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _row(cells: Iterable[str], look: str = "") -> str:
    return f"<w:tr><w:trPr>{look}</w:trPr>{''.join(cells)}</w:tr>"


def _cell(width: float, words: str, look: str = "") -> str:
    return f'<w:tc><w:tcPr><w:tcW w:w="{round(width * 20)}" w:type="dxa"/>{look}</w:tcPr>{words}</w:tc>'


def _words(
    text: str, side: str = "left", size: float = 11, *, bold: bool = False, keep: bool = False, is_name: bool = False
) -> str:
    look = f'<w:rPr>{"<w:b/>" * bold}<w:sz w:val="{round(size * 2)}"/></w:rPr>'
    lines = "<w:br/>".join(f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in text.split("\n"))
    return (
        f"<w:p><w:pPr>{'<w:keepNext/>' * keep}{'<w:suppressAutoHyphens/>' * is_name}"
        f'<w:spacing w:before="30" w:after="30"/><w:jc w:val="{side}"/>{look}</w:pPr><w:r>{look}{lines}</w:r></w:p>'
    )

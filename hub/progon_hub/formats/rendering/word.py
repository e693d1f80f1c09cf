"""A document as DOCX, for labs that edit it."""

import io
import re
from typing import Any

import docx
from docx.document import Document as WordFile
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from progon_hub.formats.rendering import content, word_xml
from progon_hub.formats.rendering.cells import printable
from progon_hub.formats.rendering.content import Block, Document, Section
from progon_hub.formats.rendering.fitting import A4_MM, MARGINS_MM, text_width
from progon_hub.formats.rendering.office import FONT, file_date, repacked
from progon_hub.formats.rendering.pdf import paper_svg, plot_width
from progon_hub.formats.rendering.plot import Plot
from progon_hub.formats.rendering.typesetter import svg_picture
from progon_hub.messages import Language, Wording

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
        tab_stop.addnext(word_xml.element("<w:autoHyphenation/>"))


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
            numbers._p.extend(word_xml.field(part))
        else:
            numbers.add_run(part)


def _add_title(file: WordFile, document: Document, say: Wording, width: float) -> None:
    if document.issuer:
        _paragraph(file, document.issuer, bold=True).alignment = _CENTRE
    if document.approvals:
        _add_table(file, word_xml.approval_table(document.approvals, say, width))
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
            _add_table(file, word_xml.facts_table(block, say, text_width(landscape)))
        case content.Signatures() if block.people:
            _add_table(file, word_xml.signature_table(block.people, say))
        case content.Table() if block.columns:
            if block.title:
                _paragraph(file, block.title, "Caption").paragraph_format.keep_with_next = True
            _add_table(file, word_xml.data_table(block, say, text_width(landscape)))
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

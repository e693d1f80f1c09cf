import io
import os
import subprocess
import sys
import zipfile
from datetime import datetime
from functools import cache
from hashlib import sha256
from xml.etree import ElementTree

import docx
import openpyxl
import pdfplumber
import pytest
from rich.console import Console

from progon_hub.formats.rendering.html import html_of
from progon_hub.formats.rendering.output import MEDIA_TYPES, rendered
from progon_hub.formats.rendering.terminal import renderable
from progon_hub.messages import Language
from progon_hub.messages import content as c
from progon_hub.problems import InputError
from support.commands import ROOT
from support.paper import number, read_paper
from support.specimen import LONG_WORD, MARKUP, specimen

each_format = pytest.mark.parametrize("kind", MEDIA_TYPES)


@cache
def made(kind):
    return rendered(specimen(rows=20), kind)


@cache
def read(kind):
    return read_paper(made(kind))


def only(*blocks, language=Language.RU, **fields):
    return c.Document("Т", language, [c.Section(blocks)], **fields)


def overflowing(pdf):
    """Words that cross the page's right margin or a table's rule."""
    with pdfplumber.open(io.BytesIO(pdf)) as pages:
        for page in pages.pages:
            rules = [edge for edge in page.vertical_edges if edge["object_type"] == "line"]
            for word in page.extract_words(x_tolerance=1):
                middle = (word["top"] + word["bottom"]) / 2
                if word["x1"] > page.width - 33 or any(
                    word["x0"] < rule["x0"] < word["x1"] and rule["top"] < middle < rule["bottom"] for rule in rules
                ):
                    yield word["text"]


@each_format
def test_figures_read_back(kind):
    paper = read(kind)
    assert paper.figure("Суммарная наработка, ч") == 12345.67
    assert paper.figure("Риск изготовителя") == pytest.approx(0.128, abs=5e-4)
    assert paper.figure("Интенсивность отказов, 1/ч") == 1.25e-7
    assert [number(paper.row(f"SN-{row:04}")[3]) for row in range(20)] == [row * 150.5 for row in range(20)]
    assert number(paper.row("Итого")[3]) == 1234567


@each_format
def test_markup_stays_text_and_a_long_word_stays_whole(kind):
    assert [text for text in (*MARKUP, LONG_WORD) if not read(kind).has(text)] == []


@each_format
def test_only_a_draft_is_marked_and_on_every_page(kind):
    assert all("ПРОЕКТ" in page for page in read(kind).pages)
    assert "ПРОЕКТ" not in read_paper(rendered(only(draft=False), kind)).text


def test_equal_documents_give_equal_bytes_in_another_process_and_zone():
    code = (
        "from hashlib import sha256; from progon_hub.formats.rendering.output import *;"
        "from support.specimen import specimen;"
        "print(*(sha256(rendered(specimen(rows=20), kind)).hexdigest() for kind in MEDIA_TYPES))"
    )
    here = [sha256(made(kind)).hexdigest() for kind in MEDIA_TYPES]
    settings = os.environ | {"TZ": "Asia/Omsk", "PYTHONHASHSEED": "7", "PYTHONPATH": str(ROOT / "tests")}
    assert subprocess.check_output([sys.executable, "-c", code], env=settings, text=True).split() == here


def test_pdf_pages_are_numbered_and_repeat_the_header():
    pages = read("pdf").pages
    assert all(f"Протокол № 7 & приложения Лист {n} из {len(pages)}" in page for n, page in enumerate(pages, 1))
    with_rows = [page for page in pages if "SN-00" in page]
    assert len(with_rows) > 1
    assert all("Продолжительность испытаний, ч" in page for page in with_rows)
    assert "УТВЕРЖДАЮ Главный инженер" in pages[0]


def test_nothing_in_a_pdf_crosses_a_rule_or_the_margin():
    assert list(overflowing(made("pdf"))) == []
    texts = ["Взаимозаменяемость", "МММММММММММММ", "Щщщщщщщщщщщщщщ", "interchangeability", "ГОСТ-21317/87-ШЖ", "𝔸" * 9]
    table = c.Table("", [c.Column(texts[n % 6]) for n in range(12)], [[text] * 12 for text in texts])
    everywhere = dict.fromkeys(("subtitle", "issuer", "footer"), LONG_WORD)
    person = c.Signatory(LONG_WORD, LONG_WORD)
    blocks = (table, c.Heading(LONG_WORD), c.Paragraph(LONG_WORD), c.Items([LONG_WORD]), c.Signatures([person]))
    everywhere |= {"approver": person, "second_approval": c.Approval(person)}
    for language in Language:
        assert list(overflowing(rendered(only(*blocks, language=language, **everywhere), "pdf"))) == []


def test_a_number_stays_on_one_line_with_its_unit():
    pdf = rendered(only(*(c.Paragraph("ш" * n + " по п. 2.9 за 7500 ч" * 7) for n in range(1, 14))), "pdf")
    with pdfplumber.open(io.BytesIO(pdf)) as pages:
        ends = {line.split()[-1] for line in pages.pages[0].extract_text(x_tolerance=1).splitlines()}
    assert {"по", "за"} & ends
    assert not {"п.", "7500"} & ends


def test_a_cell_taller_than_a_page_goes_on_to_the_next():
    text = " ".join(f"слово{n}" for n in range(900))
    blocks = (c.Table("", [c.Column("А"), c.Column("Б")], [[text, ""]]), c.Facts([("В", text.upper())]))
    with pdfplumber.open(io.BytesIO(rendered(only(*blocks), "pdf"))) as pdf:
        on_pages = {word["text"] for page in pdf.pages for word in page.extract_words() if word["bottom"] < 790}
    assert on_pages >= {*text.split(), *text.upper().split()}


def test_a_pdf_has_only_its_own_fonts_and_spells_out_what_they_lack():
    pdf = rendered(only(c.Paragraph("Ёж № 漢 🙂 ก ∑"), dated=specimen().dated), "pdf")
    assert "Ёж № [U+6F22] [U+1F642] [U+0E01] ∑" in read_paper(pdf).text
    assert "кодами Юникода" in read_paper(pdf).text
    assert "кодами Юникода" not in read("pdf").text
    with pdfplumber.open(io.BytesIO(made("pdf"))) as pages:
        fonts = {char["fontname"].partition("+")[2].partition("-")[0] for char in pages.pages[0].chars}
    assert fonts == {"LibertinusSerif"}


def test_a_docx_has_real_headings_repeated_header_rows_and_pictures():
    word = docx.Document(io.BytesIO(made("docx")))
    headings = [(p.style.name, p.text) for p in word.paragraphs if p.style.name.startswith("Heading")]
    assert headings == [("Heading 1", "1. Объект испытаний"), ("Heading 2", "Замечания")]
    assert len(word.tables[-1]._tbl.xpath("w:tr/w:trPr/w:tblHeader")) == 3
    assert (len(word.inline_shapes), [s.page_width > s.page_height for s in word.sections]) == (3, [False, True])


def test_a_workbook_has_typed_cells_and_no_formula():
    sheet = openpyxl.load_workbook(io.BytesIO(made("xlsx")))["Форма 2"]
    cells = [(sheet[name].value, sheet[name].number_format) for name in ("B7", "D7")]
    assert cells == [(datetime.fromisoformat("2026-03-07 09:05"), "DD.MM.YYYY HH:MM"), (150.5, "0.0")]
    assert (sheet.print_title_rows, sheet.page_setup.orientation) == ("$3:$5", "landscape")
    package = zipfile.ZipFile(io.BytesIO(made("xlsx")))
    assert not any(b"<f>" in package.read(name) or b't="e"' in package.read(name) for name in package.namelist())


def test_a_workbook_has_the_same_pictures_as_a_docx_each_within_its_row():
    def pictures(kind):
        package = zipfile.ZipFile(io.BytesIO(made(kind)))
        return {package.read(name) for name in package.namelist() if "/media/" in name}

    assert pictures("xlsx") == pictures("docx")
    sheet = openpyxl.load_workbook(io.BytesIO(made("xlsx"))).worksheets[0]
    anchors = [image.anchor for image in sheet._images]
    assert len(anchors) == 3
    assert all(at.ext.height / 12700 < sheet.row_dimensions[at._from.row + 1].height <= 409 for at in anchors)


def test_the_first_sheet_links_to_every_other():
    book = openpyxl.load_workbook(io.BytesIO(made("xlsx")))
    links = [cell.hyperlink.location for row in book.worksheets[0].rows for cell in row if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:]]


def test_sheets_get_names_that_a_spreadsheet_takes():
    tables = [c.Table(title, [c.Column("А")], []) for title in ("a/b:[c]", "я" * 40, "Я" * 40, "", "History")]
    names = openpyxl.load_workbook(io.BytesIO(rendered(only(*tables), "xlsx"))).sheetnames
    assert names == ["Сведения", "a b c", "я" * 31, "Я" * 27 + " (2)", "Таблица 4", "History (2)"]


@each_format
def test_empty_blocks_and_control_characters_do_no_harm(kind):
    empty = (c.Items([]), c.Facts([]), c.Signatures([]), c.Heading(""), c.Paragraph(""), c.Table("", [], []))
    assert read_paper(rendered(only(*empty, c.Paragraph("а\x00б\ud800")), kind)).has("а[U+0000]б[U+D800]")


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (c.Table("", [c.Column("a")] * 41, []), "41 columns in a table, and the limit is 40"),
        (c.Table("", [c.Column("a")], [], blank_rows=200_001), "200001 cells"),
        (c.Paragraph("a" * 30_001), "30001 characters in one text"),
    ],
)
def test_a_document_past_a_limit_is_refused(block, cause):
    with pytest.raises(InputError, match=cause):
        rendered(only(block, language=Language.EN), "pdf")


def test_html_and_the_terminal_keep_text_as_text():
    blocks = [block for section in specimen(rows=2).sections for block in section.blocks]
    page = ElementTree.fromstring(html_of(blocks, Language.RU))
    assert [item.text for item in page.iter("li")] == MARKUP
    assert not [each for each in page.iter() if "style" in each.attrib or each.tag.endswith(("style", "script"))]
    assert [th.get("colspan") for th in page.iter("th") if th.text == "Результаты измерений"] == ["16"]
    console = Console(width=120, file=io.StringIO())
    console.print(renderable(blocks, Language.RU))
    assert all(text in console.file.getvalue() for text in (*MARKUP, "07.03.2026", "12\u00a0345,67"))

"""Gets text and tables back out of a PDF, DOCX or XLSX, with none of the product's code."""

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

import docx
import docx.table
import openpyxl
import pdfplumber

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


@dataclass
class Paper:
    # A PDF's pages, a workbook's sheets, or a DOCX as one. All spaces and line breaks are single plain spaces.
    pages: list
    # Rows of cells, headers included. A PDF's table comes once per page, and its facts are not tables.
    # Cells are texts; in a workbook they are numbers and dates too.
    tables: list

    @property
    def text(self):
        return " ".join(self.pages)

    @property
    def rows(self):
        return [row for table in self.tables for row in table]

    def has(self, text):
        """In the running text or in one cell, however it was wrapped or hyphenated."""
        places = [self.text, *(str(cell) for row in self.rows for cell in row)]
        return any(squeezed(text) in squeezed(place) for place in places)

    def row(self, first):
        """The first row with a cell that reads so."""
        return next(row for row in self.rows if any(squeezed(str(cell)) == squeezed(first) for cell in row))

    def figure(self, label):
        """The number that follows a fact's label. In a PDF, give the end of a label that takes several lines."""
        for row in self.rows:
            if len(row) > 1 and isinstance(row[0], str) and row[0].endswith(plain(label)):
                return number(row[1])
        found = re.search(re.escape(plain(label)) + r" (−?\d+( \d{3})*([.,]\d+)?(·?10[⁻⁰¹²³⁴-⁹]+)?( %)?)", self.text)
        assert found, f"no number follows {label!r}"
        return number(found.group(1))


def read_paper(file):
    """From a path or from bytes."""
    content = file if isinstance(file, bytes) else Path(file).read_bytes()
    if content.startswith(b"%PDF"):
        return _pdf(io.BytesIO(content))
    is_word = "word/document.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()
    return (_docx if is_word else _xlsx)(io.BytesIO(content))


def number(cell):
    """12 345,6 and 1.2·10⁻⁷ as floats; 12,8 % as 0.128."""
    if not isinstance(cell, str):
        return cell
    text = re.sub(r"\s", "", cell).replace(",", ".").replace("−", "-")
    text = re.sub("(·?)10([⁻⁰¹²³⁴-⁹]+)", lambda m: ("e" if m[1] else "1e") + m[2].translate(_SUPERSCRIPTS), text)
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def plain(text):
    return " ".join(re.sub("\u00ad\\s*", "", text).split())


def squeezed(text):
    return re.sub(r"[\s\u00ad-]", "", text)


def _pdf(file):
    with pdfplumber.open(file) as pdf:
        pages = [plain(page.extract_text(use_text_flow=True, x_tolerance=1.5)) for page in pdf.pages]
        tables = [
            [[plain(cell or "") for cell in row] for row in table]
            for page in pdf.pages
            for table in page.extract_tables({"text_x_tolerance": 1})
        ]
    return Paper(pages, tables)


def _docx(file):
    word = docx.Document(file)
    texts, tables = [], []
    for part in (word.sections[0].header, word, word.sections[0].footer):
        for block in part.iter_inner_content():
            if isinstance(block, docx.table.Table):
                tables.append([[plain(cell.text) for cell in row.cells] for row in block.rows])
                texts += [cell for row in tables[-1] for cell in row]
            else:
                texts.append(block.text)
    return Paper([plain(" ".join(texts))], tables)


def _xlsx(file):
    tables = [
        [
            [plain(cell) if isinstance(cell, str) else "" if cell is None else cell for cell in row]
            for row in sheet.values
        ]
        for sheet in openpyxl.load_workbook(file)
    ]
    return Paper([plain(" ".join(str(cell) for row in table for cell in row)) for table in tables], tables)

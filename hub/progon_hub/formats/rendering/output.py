"""A document as a file. Equal documents give equal bytes."""

from typing import Literal

from progon_hub.messages import Wording
from progon_hub.messages.content import Document, Table, texts_of
from progon_hub.messages.plot import Plot
from progon_hub.problems import InputError

Format = Literal["pdf", "docx", "xlsx"]
MEDIA_TYPES = {
    "pdf": "application/pdf",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
MAX_CELLS = 200_000
MAX_COLUMNS = 40
MAX_CHARACTERS = 5_000_000
# A spreadsheet's cell holds 32,767.
MAX_CHARACTERS_IN_TEXT = 30_000
MAX_POINTS = 200_000


def rendered(document: Document, kind: str) -> bytes:
    """`kind` is a key of MEDIA_TYPES. Raises InputError for a document past the limits."""
    _check_size(document)
    if kind == "pdf":
        from progon_hub.formats.rendering.pdf import pdf_of

        return pdf_of(document)
    if kind == "docx":
        from progon_hub.formats.rendering.word import docx_of

        return docx_of(document)
    if kind == "xlsx":
        from progon_hub.formats.rendering.workbook import xlsx_of

        return xlsx_of(document)
    raise ValueError(f"{kind!r} is not one of {', '.join(MEDIA_TYPES)}")


def _check_size(document: Document) -> None:
    say = Wording(document.language)
    blocks = [block for section in document.sections for block in section.blocks]
    tables = [block for block in blocks if isinstance(block, Table)]
    lengths = [len(text) for text in texts_of(document)]
    for what, count, limit in (
        ("columns", max((len(table.columns) for table in tables), default=0), MAX_COLUMNS),
        ("cells", sum(len(table.columns) * (len(table.rows) + table.blank_rows) for table in tables), MAX_CELLS),
        ("characters-in-cell", max(lengths), MAX_CHARACTERS_IN_TEXT),
        ("characters", sum(lengths), MAX_CHARACTERS),
        ("points", sum(len(s.points) for each in blocks if isinstance(each, Plot) for s in each.series), MAX_POINTS),
    ):
        if count > limit:
            cause = say("paper.too-large", what=say(f"paper.{what}"), count=count, limit=limit)
            raise InputError.at(document.title[:80], cause)

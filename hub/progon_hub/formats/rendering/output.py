"""A document as a file. Equal documents give equal bytes."""

from typing import Literal

from progon_hub.formats.rendering.content import Document
from progon_hub.formats.rendering.limits import check_size

Format = Literal["pdf", "docx", "xlsx"]
MEDIA_TYPES = {
    "pdf": "application/pdf",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def rendered(document: Document, kind: str) -> bytes:
    """`kind` is a key of MEDIA_TYPES. Raises InputError for a document past the limits."""
    check_size(document)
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

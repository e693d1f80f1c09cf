"""What DOCX and XLSX share: they are zips, and their libraries stamp them with the present time."""

import io
import zipfile
from datetime import UTC, datetime

from progon_hub.messages.content import Document

FONT = "Times New Roman"


def file_date(document: Document) -> datetime:
    return (document.dated or datetime(2000, 1, 1, tzinfo=UTC)).astimezone(UTC).replace(tzinfo=None, microsecond=0)


def repacked(package: io.BytesIO) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(package) as source, zipfile.ZipFile(result, "w") as target:
        for name in source.namelist():
            member = zipfile.ZipInfo(name)
            member.create_system = 0
            target.writestr(member, source.read(name), zipfile.ZIP_DEFLATED)
    return result.getvalue()

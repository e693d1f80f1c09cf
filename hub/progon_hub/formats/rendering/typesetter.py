"""Typst, with its own fonts only, and with no file that it could read."""

import re
import unicodedata
from datetime import datetime
from functools import cache, lru_cache
from pathlib import Path
from typing import Literal

import typst

from progon_hub.messages.cells import code_of

FONT = "Libertinus Serif"
_FONTS = f'("{FONT}", "New Computer Modern", "New Computer Modern Math", "DejaVu Sans Mono")'
_UNUSUAL = re.compile("[^\n -~\u00a0-\u00ff\u0401\u0410-\u044f\u0451–—№\u202f−]")
# Typst reads files only under its root. This one holds nothing but the template.
_ROOT = Path(__file__).with_name("typst")
# Typst keeps a layout in memory through this many later compilations. Empty ones push it out.
_COMPILATIONS_CACHED = 11
_WORTH_FORGETTING = 20_000


def typeset(
    source: str, data: str, kind: Literal["pdf", "png", "svg"], *, archival_date: datetime | None = None
) -> bytes:
    """`data` reaches the source as a string in sys.inputs. With a date, a PDF is PDF/A-2b."""
    compiler = typst.Compiler(
        root=_ROOT, font_paths=_fonts(), ignore_system_fonts=True, package_path=_ROOT, package_cache_path=_ROOT
    )
    result = compiler.compile(
        f"#set text(font: {_FONTS})\n{source}".encode(),
        format=kind,
        ppi=200,
        sys_inputs={"data": data},
        pdf_standards=["a-2b"] if archival_date else [],
        timestamp=int(archival_date.timestamp()) if archival_date else 0,
        pdf_tags=False,
    )
    assert isinstance(result, bytes)
    if len(data) > _WORTH_FORGETTING:
        for _ in range(_COMPILATIONS_CACHED):
            compiler.compile(b"", format="svg", sys_inputs=None)
    return result


def template() -> str:
    return (_ROOT / "document.typ").read_text(encoding="utf-8")


def lacking(text: str) -> list[str]:
    return sorted(each for each in set(_UNUSUAL.findall(text)) if not _has_glyph(each))


def spelled_out(text: str) -> str:
    """A character that no font has is given by its number."""
    text = unicodedata.normalize("NFC", text)
    return _UNUSUAL.sub(lambda found: found.group() if _has_glyph(found.group()) else code_of(found.group()), text)


def svg_picture(svg: str) -> bytes:
    source = "#set page(width: auto, height: auto, margin: 0pt)\n#image(bytes(sys.inputs.data), width: 170mm)"
    return typeset(source, svg, "png")


@cache
def watermark(word: str) -> str:
    """As outlines in an SVG, so that its letters do not mix with a page's text when that is searched or copied."""
    source = (
        "#set page(width: 170mm, height: 170mm, margin: 0pt, fill: none)\n"
        "#align(center + horizon, rotate(-40deg, text(size: 105pt, fill: luma(232), sys.inputs.data)))"
    )
    return typeset(source, word, "svg").decode()


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(include_system_fonts=False)


@lru_cache(maxsize=65536)
def _has_glyph(character: str) -> bool:
    """PDF/A forbids the box that stands for a missing glyph, so Typst tells."""
    if unicodedata.category(character) in ("Cn", "Co", "Cf") or "\u2e80" <= character <= "\ud7ff":
        return False
    try:
        typeset("#sys.inputs.data", character, "pdf", archival_date=datetime.fromisoformat("2000-01-01T00:00Z"))
    except typst.TypstError:
        return False
    return True

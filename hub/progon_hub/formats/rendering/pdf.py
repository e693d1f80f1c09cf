"""A document as PDF. Texts reach typst/document.typ as JSON, never as markup."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from progon_hub.formats.rendering.fitting import (
    LABEL_SHARE,
    MARGINS_MM,
    MM,
    PADDING,
    bound,
    ems,
    fitted,
    pieces,
    text_width,
)
from progon_hub.formats.rendering.grid import alignments, filled_rows, header_rows, padded
from progon_hub.formats.rendering.svg import WIDTH, plot_svg
from progon_hub.formats.rendering.typesetter import FONT, lacking, spelled_out, template, typeset, watermark
from progon_hub.messages import Language, Wording, content
from progon_hub.messages.cells import cell_text, code_of
from progon_hub.messages.content import Block, Cell, Document, Paragraph, Section, Signatory, Strong, texts_of
from progon_hub.messages.plot import Plot

_SIZE = 11
_NARROW_EM = 14
_HEAD_EM = 42
# A row with more lines than this may break across pages.
_LINES_KEPT_TOGETHER = 14


def pdf_of(document: Document) -> bytes:
    say, sections = Wording(document.language), list(document.sections) or [Section([])]
    if missing := lacking("".join(cell_text(text, say.language) for text in texts_of(document))):
        note = Paragraph(say("paper.lacking", example=code_of(missing[0])), "note")
        sections[-1] = replace(sections[-1], blocks=[*sections[-1].blocks, note])
    page = _Page(say, landscape=False)
    footer_room = page.width - 80
    data = {
        "language": say.language,
        "name": cell_text(document.title, say.language),
        "keywords": list(document.keywords),
        "dated": document.dated is not None,
        "title": page.words(document.title, page.width, 15),
        "subtitle": page.words(document.subtitle, page.width, 12),
        "issuer": page.words(document.issuer, page.width),
        "approvals": [
            page.person(box.person, 78 * MM, 47 * MM) | {"word": say(f"paper.{box.word}")} for box in document.approvals
        ],
        "draft": {"note": say("paper.draft-note"), "mark": watermark(say("paper.draft"))} if document.draft else None,
        "footer": page.words(document.footer, footer_room, 8),
        "footer-room": 8.5 * max(0, _lines(document.footer, footer_room / 8) - 2),
        "page": say("paper.page", page="{page}", pages="{pages}"),
        "labels": {key: say(f"paper.{key}") for key in ("date-line", "signature", "name", "position")},
        "padding": PADDING,
        "sections": [_Page(say, section.landscape).section(section.blocks) for section in sections],
    }
    return typeset(template(), json.dumps(data, ensure_ascii=False), "pdf", archival_date=document.dated)


def paper_svg(plot: Plot, language: Language) -> str:
    return spelled_out(plot_svg(plot, language, titled=False, font=FONT))


def plot_width(svg: str, landscape: bool) -> float:
    """As wide as a portrait page's text, unless it would then be too tall for the page."""
    height = int(re.findall(r'viewBox="0 0 \d+ (\d+)"', svg)[0])
    return min(165 * MM, (135 if landscape else 215) * MM * WIDTH / height)


def _lines(text: str, room_em: float) -> int:
    return sum(math.ceil(ems(line) / room_em) or 1 for line in text.split("\n"))


class _Page:
    """Turns blocks into the template's data, for pages of one orientation."""

    def __init__(self, say: Wording, landscape: bool) -> None:
        self.say, self.landscape, self.width = say, landscape, text_width(landscape)

    def words(self, cell: Cell, room: float, size: float = _SIZE, is_name: bool = False) -> str | dict[str, Any]:
        text = spelled_out(cell_text(cell, self.say.language))
        text = bound(text) if room > _NARROW_EM * size and not is_name else text
        parts, hyphenate = pieces(text, room / size, self.say.language, is_name)
        return text if len(parts) == 1 and not hyphenate else {"pieces": parts, "hyphenate": hyphenate}

    def person(self, person: Signatory, position_room: float, name_room: float) -> dict[str, Any]:
        return {"position": self.words(person.position, position_room), "name": self.words(person.name, name_room)}

    def section(self, blocks: Sequence[Block]) -> dict[str, Any]:
        shown = [self._block(block) for block in blocks]
        for block, following in zip(shown, [*blocks[1:], None], strict=False):
            # Signatures do not stand on a page of their own, if a paragraph or a short table can go with them.
            block["sticky"] = isinstance(following, content.Signatures)
        return {"landscape": self.landscape, "margins": MARGINS_MM[self.landscape], "blocks": shown}

    def _block(self, block: Block) -> dict[str, Any]:
        match block:
            case content.Heading():
                return {"kind": "heading", "level": block.level, "text": self.words(block.text, self.width, 12.5)}
            case Paragraph():
                return {"kind": "paragraph", "style": block.style, "text": self.words(block.text, self.width)}
            case content.Items():
                texts = [self.words(text, self.width - 30) for text in block.texts]
                return {"kind": "items", "numbered": block.numbered, "texts": texts}
            case content.Facts():
                return self._facts(block)
            case content.Signatures():
                return {"kind": "signatures", "people": [self.person(each, 70 * MM, 55 * MM) for each in block.people]}
            case Plot():
                svg, title = paper_svg(block, self.say.language), self.words(block.title, self.width)
                return {"kind": "plot", "svg": svg, "title": title, "width": plot_width(svg, self.landscape)}
            case content.Table():
                return self._table(block)

    def _facts(self, facts: content.Facts) -> dict[str, Any]:
        label_room = LABEL_SHARE * self.width
        value_room = self.width - label_room - 10
        rows = [
            {
                "label": self.words(label, label_room),
                "value": self.words(value, value_room),
                "bold": isinstance(value, Strong),
                "long": self._lines(value, value_room, _SIZE) > 1 or self._lines(label, label_room, _SIZE) > 6,
            }
            for label, value in facts.rows
        ]
        return {"kind": "facts", "label-width": label_room, "rows": rows}

    def _table(self, table: content.Table) -> dict[str, Any]:
        size, widths = fitted(table, self.say.language, self.width)
        rooms = [max(width - 2 * PADDING, 1) for width in widths]

        def cells(row: Sequence[Cell]) -> list[Any]:
            places = zip(row, rooms, table.columns, strict=True)
            return [self.words(cell, room, size, column.names) for cell, room, column in places]

        header = [
            cell._asdict()
            | {"text": self.words(cell.text, sum(widths[cell.column : cell.column + cell.columns]) - 2 * PADDING, size)}
            for line in header_rows(table.columns)
            for cell in line
        ]
        rows = [
            {
                "cells": cells(row),
                "bold": [index for index, cell in enumerate(row) if isinstance(cell, Strong)],
                "long": any(
                    isinstance(cell, str | Strong) and self._lines(cell, room, size) > _LINES_KEPT_TOGETHER
                    for cell, room in zip(row, rooms, strict=True)
                ),
            }
            for row in filled_rows(table)
        ]
        return {
            "kind": "table",
            "title": self.words(table.title, self.width),
            "continued": self._continued(table),
            "size": size,
            "widths": widths,
            "sides": alignments(table),
            "header": header,
            "rows": rows,
            "nothing": None if rows or table.blank_rows else self.say("paper.no-rows"),
            "blank-rows": table.blank_rows,
            "total": cells(padded(table.total, table)) if table.total else [],
        }

    def _continued(self, table: content.Table) -> str:
        """At the head of its later pages, where a long title has no room."""
        title = " ".join(spelled_out(cell_text(table.title, self.say.language)).split())
        return (
            self.say("paper.continued", title=title) if 0 < ems(title) < _HEAD_EM else self.say("paper.table-continued")
        )

    def _lines(self, cell: Cell, room: float, size: float) -> int:
        return _lines(spelled_out(cell_text(cell, self.say.language)), room / size)

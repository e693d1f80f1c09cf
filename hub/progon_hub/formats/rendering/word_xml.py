"""Word's tables and fields, written as XML: python-docx has no fields, and takes quadratic time to fill a table."""

from collections.abc import Iterable, Sequence
from typing import Any
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from progon_hub.formats.rendering.cells import cell_text
from progon_hub.formats.rendering.content import Approval, Cell, Facts, Signatory, Strong, Table
from progon_hub.formats.rendering.fitting import LABEL_SHARE, MM, PADDING, fitted
from progon_hub.formats.rendering.grid import alignments, filled_rows, header_rows, padded
from progon_hub.messages import Wording

_RULE = 'w:val="single" w:sz="4" w:space="0" w:color="000000"'
_UNDERLINED = f"<w:tcBorders><w:bottom {_RULE}/></w:tcBorders>"
_BOTTOM = '<w:vAlign w:val="bottom"/>'
_WHOLE = "<w:cantSplit/>"
_LONG_ROW = 600


def element(xml: str) -> Any:
    """Of one element whose tag and attributes have the prefix w."""
    tag_end = min(index for index in (xml.find(" "), xml.find("/"), xml.find(">")) if index > 0)
    return parse_xml(f"{xml[:tag_end]} {nsdecls('w')}{xml[tag_end:]}")


def field(code: str) -> list[Any]:
    marks = [f'<w:fldChar w:fldCharType="{kind}"/>' for kind in ("begin", "separate", "end")]
    parts = (marks[0], f"<w:instrText>{code}</w:instrText>", marks[1], "<w:t>1</w:t>", marks[2])
    return [element(f"<w:r>{part}</w:r>") for part in parts]


def data_table(table: Table, say: Wording, width: float) -> Any:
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


def facts_table(facts: Facts, say: Wording, width: float) -> Any:
    widths = [LABEL_SHARE * width, (1 - LABEL_SHARE) * width]
    rows = []
    for label, value in facts.rows:
        words = _words(cell_text(value, say.language), bold=isinstance(value, Strong))
        left = _cell(widths[0], _words(cell_text(label, say.language)))
        rows.append(
            _row([left, _cell(widths[1], words, (_UNDERLINED if value == "" else "") + _BOTTOM * (len(words) < 400))])
        )
    return _table(widths, rows)


def approval_table(boxes: Sequence[Approval], say: Wording, width: float) -> Any:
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


def signature_table(people: Sequence[Signatory], say: Wording) -> Any:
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


_CAPTIONS = ("position", "", "signature", "", "name")


def _table(widths: Sequence[float], rows: Iterable[str], style: str = "") -> Any:
    margins = "".join(f'<w:{side} w:w="{PADDING * 20}" w:type="dxa"/>' for side in ("left", "right"))
    grid = "".join(f'<w:gridCol w:w="{round(width * 20)}"/>' for width in widths)
    return element(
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

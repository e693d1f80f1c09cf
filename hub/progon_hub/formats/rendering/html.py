"""Blocks as a fragment of a console page. Its look is in the console's paper.css."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from progon_hub.formats.rendering.grid import alignments, filled_rows, header_rows, padded
from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.messages import Language, Wording, content
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import Block, Cell, Strong, Table
from progon_hub.messages.plot import Plot

# A cell with more characters needs room for several words on a line.
_PROSE_LENGTH = 40


def html_of(blocks: Iterable[Block], language: Language) -> Markup:
    return _each('<div class="paper">{}</div>', [Markup("\n").join(_block(block, language) for block in blocks)])


def _block(block: Block, language: Language) -> Markup:
    match block:
        case content.Heading():
            return Markup("<h{0}>{1}</h{0}>").format(block.level + 1, _cell(block.text, language))
        case content.Paragraph():
            return Markup('<p class="paper-{}">{}</p>').format(block.style, _cell(block.text, language))
        case content.Items():
            items = _each("<li>{}</li>", (_cell(text, language) for text in block.texts))
            return Markup("<{0}>{1}</{0}>").format("ol" if block.numbered else "ul", items)
        case content.Facts():
            return _facts(block.rows, language)
        case content.Signatures():
            return _facts([(person.position, person.name) for person in block.people], language)
        case Plot():
            return Markup("<figure>{}</figure>").format(Markup(plot_svg(block, language)))
        case Table():
            return _table(block, language)


def _facts(rows: Iterable[tuple[str, Cell]], language: Language) -> Markup:
    pair = Markup("<dt>{}</dt><dd>{}</dd>")
    return Markup("<dl>{}</dl>").format(
        Markup().join(pair.format(_cell(label, language), _cell(value, language)) for label, value in rows)
    )


def _table(table: Table, language: Language) -> Markup:
    sides = alignments(table)

    def row(cells: Sequence[Cell]) -> Markup:
        return Markup().join(
            Markup('<td class="paper-{}{}">{}</td>').format(
                side, " paper-prose" * (len(cell_text(each, language)) > _PROSE_LENGTH), _cell(each, language)
            )
            for side, each in zip(sides, cells, strict=True)
        )

    title = Markup('<th scope="{}" class="paper-{}" rowspan="{}" colspan="{}">{}</th>')
    head = (
        Markup().join(
            title.format(*(("colgroup", "center") if across > 1 else ("col", sides[at])), down, across, text)
            for text, _, at, down, across in line
        )
        for line in header_rows(table.columns)
    )
    nothing = Markup('<td colspan="{}">{}</td>').format(len(sides), Wording(language)("paper.no-rows"))
    return Markup(
        '<div class="paper-table" tabindex="0"><table>{}<thead>{}</thead><tbody>{}</tbody>{}</table></div>'
    ).format(
        _each("<caption>{}</caption>", [_cell(table.title, language)] if table.title else []),
        _each("<tr>{}</tr>", head),
        _each("<tr>{}</tr>", [row(cells) for cells in filled_rows(table)] or [nothing]),
        _each("<tfoot><tr>{}</tr></tfoot>", [row(padded(table.total, table))] if table.total else []),
    )


def _cell(cell: Cell, language: Language) -> Markup:
    return Markup("<strong>{}</strong>" if isinstance(cell, Strong) else "{}").format(cell_text(cell, language))


def _each(template: str, contents: Iterable[Markup]) -> Markup:
    return Markup().join(Markup(template).format(content) for content in contents)

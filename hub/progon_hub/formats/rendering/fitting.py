"""Fits a table to a page: the size of its type, its columns' widths, and where a word must break. In points."""

import re
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from progon_hub.formats.rendering.grid import filled_rows, header_rows, padded
from progon_hub.messages import Language
from progon_hub.messages.cells import cell_text, is_number
from progon_hub.messages.content import Table

MM = 72 / 25.4
A4_MM = (210, 297)
# Left, top, right, bottom. The wide one is the edge that is bound.
MARGINS_MM = {False: (25, 18, 12, 20), True: (12, 22, 12, 18)}
PADDING = 3
# Of a line of facts.
LABEL_SHARE = 0.46
_WORD = re.compile(r"[^ \n]+")
_WIDTHS = {
    **dict.fromkeys(".,:;!'|()[]/ijlftrI\u202f\u00a0 -·", 0.36),
    **dict.fromkeys("0123456789гзстcszeaеа_⁻⁰¹²³⁴⁵⁶⁷⁸⁹", 0.49),
    **dict.fromkeys("жшщмюыфmw%", 0.82),
    **dict.fromkeys("ЖШЩМЮЫФMW@№—…", 1.1),
}
# Words that a dictionary can hyphenate: no long runs of vowels or of consonants.
_HYPHENABLE = {
    Language.RU: re.compile(r"(?!.*([аеёиоуыэюя]{4}|[^аеёиоуыэюя\W]{6}))\W?[А-ЯЁ]?[а-яё]{4,30}\W{0,2}"),
    Language.EN: re.compile(r"(?!.*([aeiouy]{4}|[^aeiouy\W]{5}))\W?[A-Z]?[a-z]{7,24}\W{0,2}"),
}
_WIDEST_SYLLABLE_EM = {Language.RU: 3.6, Language.EN: 4.4}
_LONGEST_WHOLE_WORD_EM = 11
# Type also gets smaller while a column has less than this of the width that it asks for.
_FAIR_SHARE = 0.75
# Names stay on one line while, in type of this size, they take up to this many average columns and half the table.
_NAMES_SIZE, _NAMES_COLUMNS = 7, 3.5
_BOUND_SPACE = re.compile(
    r"((?<!\S)\(?(?:№|§|пп?\.|прил\.|табл\.|ГОСТ|GOST|App\.)) (?=\d)|(\d) (?=(?:ч|мин|шт|h|min)\b)"
)


class Fit(NamedTuple):
    """The size of a table's type, and its columns' widths."""

    size: float
    widths: list[float]


def text_width(landscape: bool) -> float:
    left, _, right, _ = MARGINS_MM[landscape]
    return (A4_MM[landscape] - left - right) * MM


@lru_cache(maxsize=4096)
def ems(text: str) -> float:
    """A little over the width of bold serif type."""
    return 1.05 * sum(_WIDTHS.get(each, 0.56 if each.islower() else 0.76 if each < "\u0500" else 1) for each in text)


def fitted(table: Table, language: Language, width: float) -> Fit:
    """Type gets smaller before words are broken, and words are broken before numbers and names."""
    figures, words = [1.0] * len(table.columns), [1.0] * len(table.columns)
    for row in [*filled_rows(table), padded(table.total or (), table)]:
        for index, cell in enumerate(row):
            widest = figures if is_number(cell) or isinstance(cell, date) else words
            widest[index] = max(widest[index], _widest_word(cell_text(cell, language)))
    for header in (cell for line in header_rows(table.columns) for cell in line):
        for index in range(header.column, header.column + header.columns):
            words[index] = max(words[index], _widest_word(header.text) / header.columns)
    weights = [column.width for column in table.columns]
    whole, syllable = _LONGEST_WHOLE_WORD_EM, _WIDEST_SYLLABLE_EM[language]
    spare = (width - len(weights) * (2 * PADDING + 0.01)) / _NAMES_SIZE
    spare -= sum(max(a, min(b, syllable)) for a, b in zip(figures, words, strict=True))
    allowed = min(0.5, _NAMES_COLUMNS / max(len(weights), 1)) * width / _NAMES_SIZE
    for index in (index for index, column in enumerate(table.columns) if column.names):
        taken = max(figures[index], min(words[index], syllable))
        lengths = (ems(cell_text(row[index], language)) for row in filled_rows(table))
        longest_name = max((each for each in lengths if each <= min(allowed, taken + spare)), default=0)
        figures[index] = max(figures[index], longest_name)
        allowed, spare = allowed - longest_name, spare - max(0, longest_name - taken)
    choices = [(10, whole), (9, whole), (8, whole), (8, 7), (8, 5.5), (7, 5.5), (7, syllable), (6, syllable)]
    for size, longest in [*choices, (5, syllable)]:
        least = [size * max(a, min(b, longest)) + 2 * PADDING + 0.01 for a, b in zip(figures, words, strict=True)]
        if sum(least) <= width:
            widths = _shared(width, weights, least)
            is_fair = all(
                got * sum(weights) >= _FAIR_SHARE * width * due for got, due in zip(widths, weights, strict=True)
            )
            if is_fair or size <= 8:
                return Fit(size, widths)
    return Fit(5, [each * width / sum(least) for each in least])


def bound(text: str) -> str:
    """A line does not break between a number and its unit or its sign."""
    return _BOUND_SPACE.sub("\\1\\2\u00a0", text)


def pieces(text: str, room_em: float, language: Language, is_name: bool = False) -> tuple[list[str], bool]:
    """The text, cut where a line may break though there is no space; and whether it needs hyphenation."""
    parts, start, hyphenate = [], 0, False
    may_hyphenate = not is_name and room_em >= _WIDEST_SYLLABLE_EM[language]
    for word in _WORD.finditer(text):
        if ems(word.group()) <= room_em:
            continue
        if may_hyphenate and _HYPHENABLE[language].fullmatch(word.group()):
            hyphenate = True
            continue
        for part in re.finditer(r"[^-/]*[-/]|[^-/]+", word.group()):
            at = word.start() + part.start()
            if ems(part.group()) <= room_em:
                cuts = [at + len(part.group())]
            elif may_hyphenate and _HYPHENABLE[language].fullmatch(part.group()):
                cuts, hyphenate = [at + len(part.group())], True
            else:
                cuts = list(range(at + 1, at + len(part.group()) + 1))
            for cut in cuts:
                parts.append(text[start:cut])
                start = cut
    return [*parts, text[start:]] if start < len(text) or not parts else parts, hyphenate


def _widest_word(text: str) -> float:
    return max(map(ems, _WORD.findall(text)), default=0)


def _shared(width: float, weights: Sequence[float], least: Sequence[float]) -> list[float]:
    """In proportion to the weights, but no column under its least."""
    held: set[int] = set()
    while free := [index for index in range(len(weights)) if index not in held]:
        unit = (width - sum(least[index] for index in held)) / (sum(weights[index] for index in free) or 1)
        if not (narrow := {index for index in free if weights[index] * unit < least[index]}):
            return [least[index] if index in held else weight * unit for index, weight in enumerate(weights)]
        held |= narrow
    return list(least)

"""Numbers, dates and texts as a reader of each language expects them."""

import math
import re
from datetime import date, datetime
from fractions import Fraction

from progon_hub.messages import Language
from progon_hub.messages.content import Cell, Figure, Strong

DASH = "—"
THIN_SPACE = "\u202f"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# XML cannot hold some of these; the others would drive a terminal or reorder what follows them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_LINE_END = re.compile("\r\n?|[\u2028\u2029]")


def cell_text(cell: Cell, language: Language) -> str:
    match cell:
        case None:
            return DASH
        case str():
            return printable(cell)
        case Strong():
            return printable(cell.text)
        case Figure():
            return figure_text(cell, language)
        case datetime():
            return f"{cell_text(cell.date(), language)} {cell:%H:%M}"
        case date():
            return f"{cell:%d.%m}.{cell.year:04}" if language is Language.RU else cell.isoformat()
    return figure_text(Figure(cell), language)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float | Figure)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: code_of(found.group()), _LINE_END.sub("\n", text)).replace("\t", " ")


def code_of(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def figure_text(figure: Figure, language: Language, powers_below: int = -4) -> str:
    if not is_finite(figure):
        return DASH if math.isnan(figure.value) else "∞" if figure.value > 0 else "−∞"
    digits, power = figure_digits(figure, powers_below)
    whole, _, decimals = digits.lstrip("-").partition(".")
    if len(whole) > 4:
        whole = f"{int(whole):,}".replace(",", THIN_SPACE)
    text = whole + (("," if language is Language.RU else ".") + decimals if decimals else "")
    if power:
        text = ("" if text == "1" else f"{text}·") + "10" + str(power).translate(_SUPERSCRIPTS)
    return ("−" if digits.startswith("-") else "") + text + (f"{THIN_SPACE}%" if figure.percent else "")


def is_finite(figure: Figure) -> bool:
    return not isinstance(figure.value, float) or math.isfinite(figure.value)


def figure_digits(figure: Figure, powers_below: int = -4) -> tuple[str, int]:
    """What is printed of a finite figure, with a point, and the power of ten that multiplies it."""
    # By its shortest form, 2.675 is rounded as people see it and not as 2.67499...
    value = Fraction(str(figure.value)) if isinstance(figure.value, float) else Fraction(figure.value)
    value *= 100 if figure.percent else 1
    if figure.places is not None:
        return _rounded(value, figure.places), 0
    if not value:
        return "0", 0
    order = math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator) + 1e-12)
    if powers_below <= order < 12:
        return _rounded(value, max(2, 4 - order)).rstrip("0").rstrip("."), 0
    digits = _rounded(value / Fraction(10) ** order, 4).rstrip("0").rstrip(".")
    return (digits[:-1], order + 1) if digits.lstrip("-") == "10" else (digits, order)


def _rounded(value: Fraction, places: int) -> str:
    """Halves go away from zero."""
    places = max(places, 0)
    units = math.floor(abs(value) * 10**places + Fraction(1, 2))
    digits = f"{units:0{places + 1}}"
    return ("-" if value < 0 and units else "") + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)

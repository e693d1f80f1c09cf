"""Values as people type them in an option, a form or a cell."""

import json
import re
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from enum import Enum

from progon_hub.calc.shapes import Shape
from progon_hub.formats.tables.numbers import number
from progon_hub.formats.tables.times import Stamp, StampReader
from progon_hub.formats.tables.user_file import DecimalMark, ReadOptions
from progon_hub.problems import BadValueError, clean_text, quoted

_FLAGS = dict.fromkeys(("1", "yes", "y", "true", "да", "д", "истина", "+"), True) | dict.fromkeys(
    ("0", "no", "n", "false", "нет", "н", "ложь"), False
)
# A column of ones and zeros, saved with decimal places.
_FLAG_AS_NUMBER = re.compile(r"^([01])[.,]0+$")
_LARGEST_EXPONENT = 300


def value_of(shape: Shape, text: str, options: ReadOptions) -> object:
    """Raises BadValueError."""
    if shape.kind == "other":
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise BadValueError("calc-not-json", value=quoted(text)) from None
    stamps = StampReader(options, list)
    if shape.is_list:
        return [single_value(shape, item, options.decimal, stamps) for item in _items(shape, text, options.decimal)]
    return single_value(shape, text, options.decimal, stamps)


def single_value(shape: Shape, text: str, mark: DecimalMark | None, stamps: Callable[[str], Stamp]) -> object:
    match shape.kind:
        case "whole" | "number":
            return _number(shape, text, mark)
        case "flag":
            if (flag := _FLAGS.get(_FLAG_AS_NUMBER.sub(r"\1", text.strip().casefold()))) is None:
                raise BadValueError("calc-not-flag", value=quoted(text))
            return flag
        case "date":
            if (day := stamps(text).day) is None:
                raise BadValueError("no-date")
            return day
        case "choice":
            for choice in shape.choices:
                if str(choice).casefold() in (plain := text.strip().casefold(), plain.replace(",", ".")):
                    return choice
            raise BadValueError("unknown-choice", value=quoted(text), choices=", ".join(map(str, shape.choices)))
    return clean_text(text)


def text_of(shape: Shape, value: object) -> str:
    """What `value_of` reads back."""
    if value is None:
        return ""
    if shape.kind == "other":
        return json.dumps(value, ensure_ascii=False, default=dict)
    if shape.is_list and isinstance(value, Iterable):
        return "; ".join(map(_single_text, value))
    return _single_text(value)


def _single_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value.isoformat() if isinstance(value, date) else str(value.value if isinstance(value, Enum) else value)


def _number(shape: Shape, text: str, mark: DecimalMark | None) -> object:
    if shape.is_share and text.rstrip().endswith("%") and re.search(r"\d", text):
        value = number(text.rstrip()[:-1], mark)
        # Moving the exponent is exact, and cannot overflow.
        sign, digits, exponent = value.as_tuple()
        value = Decimal((sign, digits, int(exponent) - 2))
    else:
        value = number(text, mark)
    if value and abs(value.adjusted()) > _LARGEST_EXPONENT:
        raise BadValueError("calc-extreme", value=quoted(text))
    if shape.kind == "number":
        return shape.base(value + 0)
    # A count typed as 5.000 is not five.
    if value != int(value) or (value < 1000 and re.fullmatch(r"[1-9]\d{0,2}[.,]000", text.strip())):
        raise BadValueError("calc-not-whole", value=quoted(text))
    return int(value)


def _items(shape: Shape, text: str, mark: DecimalMark | None) -> list[str]:
    """A comma parts the items unless it can be a decimal mark."""
    if shape.kind == "text":
        return [item for item in re.split(r"[;\n]", text) if item.strip()]
    words = [word for word in re.split(r",?[\s;]+", text.strip()) if word]
    if shape.kind != "number" or mark is DecimalMark.POINT or any(w.count(",") > 1 or "." in w for w in words):
        return [item for word in words for item in word.split(",") if item]
    if len(words) == 1 and mark is None and ";" not in text and re.fullmatch(r"[1-9]\d*,\d+", words[0]):
        raise BadValueError("calc-which-comma", value=quoted(text))
    return words

"""One setting's value, checked."""

from collections.abc import Callable
from decimal import Decimal, InvalidOperation

from progon_hub.problems import BadValueError, clean_text, quoted

SMALLEST, LARGEST = Decimal("0.001"), Decimal(10**9)
MAX_DIGITS = 30


def number_within(value: object, low: Decimal, high: Decimal) -> Decimal:
    try:
        number = Decimal(value) if type(value) is int else Decimal(str(value))
    except InvalidOperation:
        raise BadValueError("not-a-number", value=quoted(value)) from None
    if not number.is_finite() or not low <= number <= high:
        raise BadValueError("out-of-range", value=quoted(value), low=low, high=high)
    if len(number.as_tuple().digits) > MAX_DIGITS:
        raise BadValueError("too-many-digits", value=quoted(value), limit=MAX_DIGITS)
    return Decimal(int(number)) if number == int(number) else number


def text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise BadValueError("not-quoted")
    return clean_text(value)


def choice(kind: str, choices: tuple[str, ...]) -> Callable[[object], str]:
    def parse(value: object) -> str:
        given = value.strip() if isinstance(value, str) else quoted(value)[1:-1]
        if given not in choices:
            raise BadValueError(f"unknown-{kind}", value=quoted(value), choices=", ".join(choices))
        return given

    return parse

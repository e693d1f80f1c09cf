"""Logarithms precise enough that rounding up cannot add a unit which the exact formula does not need."""

import math
from collections.abc import Callable
from decimal import Decimal, localcontext
from fractions import Fraction

_DIGITS = 90
# Inputs have at most 30 digits, so what lies this close to a value is that value.
_SAME = Fraction(1, 10**70)


def ln(value: Fraction) -> Fraction:
    return _precisely(Decimal.ln, value)


def exp(value: Fraction) -> Fraction:
    return _precisely(Decimal.exp, value)


def ceil(value: Fraction) -> int:
    return math.ceil(value * (1 - _SAME))


def same(one: Fraction, other: Fraction) -> bool:
    return abs(one - other) < _SAME


def as_typed(value: float) -> Fraction:
    """0.9 means nine tenths, not the binary number next to it."""
    return Fraction(repr(value))


def _precisely(function: Callable[[Decimal], Decimal], value: Fraction) -> Fraction:
    with localcontext(prec=_DIGITS):
        return Fraction(function(Decimal(value.numerator) / value.denominator))

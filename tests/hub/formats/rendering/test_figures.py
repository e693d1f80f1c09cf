from datetime import date, datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from progon_hub.messages import Language
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import Figure
from support.paper import number


@pytest.mark.parametrize(
    ("cell", "russian", "english"),
    [
        (Figure(Fraction(1234567, 100)), "12_345,67", "12_345.67"),
        (Figure(7500.0), "7500", "7500"),
        (Figure(1 / 3), "0,33333", "0.33333"),
        (Figure(2.675, 2), "2,68", "2.68"),
        (Figure(-0.004, 2), "0,00", "0.00"),
        (Figure(-1.5), "−1,5", "−1.5"),
        (Figure(0.128, percent=True), "12,8_%", "12.8_%"),
        (Figure(1.25e-7), "1,25·10⁻⁷", "1.25·10⁻⁷"),
        (Figure(9.99999e-7), "10⁻⁶", "10⁻⁶"),
        (Figure(float("inf")), "∞", "∞"),
        (1234567, "1_234_567", "1_234_567"),
        (2026, "2026", "2026"),
        (None, "—", "—"),
        (date(2026, 3, 7), "07.03.2026", "2026-03-07"),
        (datetime(2026, 3, 7, 23, 5, tzinfo=ZoneInfo("Asia/Omsk")), "07.03.2026 23:05", "2026-03-07 23:05"),
        ("a\x1b[2J\u202eb", "a[U+001B][2J[U+202E]b", "a[U+001B][2J[U+202E]b"),
    ],
)
def test_forms_of_numbers_and_dates(cell, russian, english):
    printed = [cell_text(cell, language).replace("\u202f", "_") for language in (Language.RU, Language.EN)]
    assert printed == [russian, english]


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300), st.sampled_from(Language))
def test_any_number_reads_back_to_five_digits(value, language):
    assert number(cell_text(Figure(value), language)) == pytest.approx(value, rel=5.1e-5, abs=1e-320)

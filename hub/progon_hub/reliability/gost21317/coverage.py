"""GOST 21317 §1.9: how long a passed protocol lets serial production be shipped."""

import calendar
from datetime import date
from fractions import Fraction

LONG_TEST_HOURS = 1500


def covered_months(run_hours: Fraction, first_year: bool | None) -> int | None:
    """None where it turns on the year of production, and that is not known."""
    if run_hours > LONG_TEST_HOURS:
        return 12
    return None if first_year is None else 6 if first_year else 12


def months_after(day: date, months: int) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    if year > date.max.year:
        return date.max
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))

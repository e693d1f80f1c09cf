"""Which sales make up the control sample of a warranty report: GOST 27.505 App. 4."""

import calendar
from datetime import date
from typing import NamedTuple


class Span(NamedTuple):
    """Within a quarter: its months from 1 to 3, and the days of the first and last of them. 31 is a month's end."""

    first_month: int
    last_month: int
    first_day: int = 1
    last_day: int = 31


_WHOLE, _TWO_MONTHS, _MIDDLE_MONTH = Span(1, 3), Span(1, 2), Span(2, 2)
_TWENTY_DAYS, _TEN_DAYS = Span(2, 2, 1, 20), Span(2, 2, 11, 20)
# The highest monthly output of each row; the last row has none.
OUTPUT_LIMITS = (2000, 4000, 8000, 12000)
SPANS = {
    6: (_WHOLE, _TWO_MONTHS, _MIDDLE_MONTH, _TWENTY_DAYS, _TEN_DAYS),
    12: (_WHOLE, _MIDDLE_MONTH, _TWENTY_DAYS, _TEN_DAYS, _TEN_DAYS),
}


def span_for(monthly_output: float, months: int) -> Span:
    return SPANS[months][sum(monthly_output > limit for limit in OUTPUT_LIMITS)]


def expected_units(monthly_output: float, months: int) -> float:
    """At an even output, with three ten-day periods to a month."""
    span = span_for(monthly_output, months)
    return monthly_output * (span.last_month - span.first_month + min(span.last_day - span.first_day + 1, 30) / 30)


def sale_dates(monthly_output: float, months: int, year: int, quarter: int) -> tuple[date, date]:
    """A six-month report takes the quarter before last; a twelve-month report, last year's third quarter."""
    year, quarter = divmod(year * 4 + quarter - 3, 4) if months == 6 else (year - 1, 2)
    span = span_for(monthly_output, months)
    return (
        day_in(year, quarter * 3 + span.first_month, span.first_day),
        day_in(year, quarter * 3 + span.last_month, span.last_day),
    )


def day_in(year: int, month: int, day: int = 31) -> date:
    """A month past 12 falls in a later year, and a day past the month's end is its last."""
    year, month = divmod(year * 12 + month - 1, 12)
    return date(year, month + 1, min(day, calendar.monthrange(year, month + 1)[1]))


def months_after(day: date, months: int) -> date:
    return day_in(day.year, day.month + months, day.day)

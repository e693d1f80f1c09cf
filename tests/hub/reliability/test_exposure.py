import random
from fractions import Fraction

import pytest

from progon_hub.reliability.exposure import MANY_RUNS, Exposure
from progon_hub.reliability.records import US_PER_HOUR, Run

YEAR_US = 8766 * US_PER_HOUR


@pytest.mark.parametrize("count", [MANY_RUNS - 1, 2 * MANY_RUNS])
@pytest.mark.parametrize("year", [1, 1970, 2026, 9990, 294_241, 10**7])
def test_hours_are_exact_where_instants_or_their_sums_pass_64_bits(year, count):
    draw, middle_us = random.Random(year), (year - 1970) * YEAR_US
    starts = [middle_us + draw.randrange(-YEAR_US, YEAR_US) for _ in range(count)]
    runs = [Run(str(unit), 1, start, start + draw.randrange(8 * US_PER_HOUR)) for unit, start in enumerate(starts)]
    exposure = Exposure(runs)
    for at_us in (middle_us - 2 * YEAR_US, runs[0].start_us, runs[0].end_us, middle_us + 2 * YEAR_US):
        ran_us = sum(max(0, min(run.end_us, at_us) - run.start_us) for run in runs)
        assert exposure.hours_at(at_us) == Fraction(ran_us, US_PER_HOUR)
    assert exposure.total_hours == Fraction(ran_us, US_PER_HOUR)
    assert exposure.first_reaches(exposure.total_hours) == max(run.end_us for run in runs)


def test_no_runs_give_no_hours():
    exposure = Exposure([])
    assert (exposure.total_hours, exposure.hours_at(5), exposure.first_reaches(Fraction(1))) == (0, 0, None)

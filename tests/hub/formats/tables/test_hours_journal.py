"""A journal with no clock times."""

from collections import Counter
from datetime import timedelta

import pytest

from progon_hub.problems import InputError
from support.commands import progon, write_folder
from support.saved_forms import (
    EXPECTED,
    FAILURES,
    RUNS,
    SETTINGS,
    TOML,
    as_expected,
    as_text,
    as_workbook,
    local,
    read,
    remarks,
    verdict_of,
)

HOUR = timedelta(hours=1)
SPANS = {(unit, int(cycle)): (local(end) - local(start)) / HOUR for unit, cycle, start, end in RUNS[1:]}
# Every cycle of the case starts at 08:00 for all units, so they do run in step.
IN_STEP = EXPECTED | {"decided_at": None}


def hours_run(header="Наработка, ч", running_total=False, write=lambda hours: f"{hours:g}".replace(".", ",")):
    rows, totals = [["Изделие", "Цикл", header]], Counter()
    for (unit, cycle), hours in SPANS.items():
        totals[unit] += hours
        rows.append([unit, cycle, write(totals[unit] if running_total else hours)])
    return [*rows, ["Итого", 105, write(totals.total())]]


def failures_by(header, from_test_start, with_cycle=True):
    rows = [[*FAILURES[0][:3], header, *FAILURES[0][4:]]]
    for name, unit, cycle, time, *rest in FAILURES[1:]:
        into = min(local(time).hour + local(time).minute / 60 - 8, SPANS[unit, int(cycle)])
        before = sum(SPANS[unit, earlier] for earlier in range(1, int(cycle))) if from_test_start else 0
        rows.append([name, unit, cycle if with_cycle else "", before + into, *rest])
    return rows


@pytest.mark.parametrize(
    "runs",
    [
        hours_run(),
        hours_run("Общая наработка", True),
        hours_run("Hours", write=lambda h: f"{h // 1:.0f}:{h % 1 * 60:02.0f}"),
    ],
)
@pytest.mark.parametrize(
    "failures",
    [
        failures_by("Наработка до отказа, ч", True),
        failures_by("hour", True),
        failures_by("Время", True, with_cycle=False),
        failures_by("Час цикла", False),
        failures_by("hour", False),
    ],
)
def test_it_gives_the_verdict_of_the_same_test_with_a_clock_and_says_what_it_assumes(runs, failures):
    assert as_expected(verdict_of(runs=runs, failures=failures)) == IN_STEP
    assert "in step" in remarks(runs=runs, failures=failures)["in-step"]


def test_hours_may_be_excel_durations():
    runs = hours_run("Общая наработка", True, lambda hours: (hours / 24, "[h]:mm"))
    book = as_workbook({"Лист1": runs, "Лист2": failures_by("Наработка", True), "План": SETTINGS})
    assert as_expected(verdict_of(book=book)) == IN_STEP


def test_people_are_told_the_hour_of_the_test(tmp_path):
    files = {
        "campaign.toml": TOML,
        "runs.csv": as_text(hours_run()),
        "failures.csv": as_text(failures_by("hour", True)),
    }
    # Eleven cycles of 7 h, and 1 h 54 min.
    assert "hour 78.9 of the test" in progon("evaluate", write_folder(tmp_path, files)).stdout


@pytest.mark.parametrize(
    ("runs", "failures", "cause"),
    [
        (hours_run(running_total=True), FAILURES[:1], "if they are running totals"),
        (hours_run("Total hours"), FAILURES[:1], "the total is less than in the cycle before"),
        (
            "unit,cycle,hours\nA,1,7\nA,1,7",
            FAILURES[:1],
            "row 3, column cycle: unit 'A' has hours for this cycle in row 2",
        ),
        ("unit,cycle,hours\nA,1,2\nA,2,7", "id,unit,cycle,hour\nF,A,2,5", "from the start of the test or of the cycle"),
        ("unit,cycle,hours\nA,1,7", "id,unit,hour\nF,A,7.5", "not within the hours of unit 'A'"),
        ("unit,cycle,hours\nA,1,7", "id,unit,time\nF,A,5:00", "the runs have only hours"),
        (RUNS, "id,unit,hour\nF,001,5", "the runs have clock times"),
    ],
)
def test_hours_that_could_mean_two_things_or_nothing_are_refused(runs, failures, cause):
    with pytest.raises(InputError, match=cause):
        read(runs=runs, failures=failures)

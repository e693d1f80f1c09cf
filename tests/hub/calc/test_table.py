"""A user's table as Records, through a small calculation of this file's own."""

import io
from collections.abc import Sequence
from datetime import date, datetime
from typing import Annotated, Literal

import openpyxl
import pytest

from progon_hub.calc.answers import run
from progon_hub.calc.frame import Count, Hours, Record, Result, Unit
from progon_hub.calc.registry import CALCULATIONS, calculation
from progon_hub.calc.table import table_of
from progon_hub.formats.tables.user_file import DecimalMark, ReadOptions, UserFile
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError


class Life(Record):
    time: Annotated[Hours, Unit("hours")]
    failed: bool
    limit: float | None
    count: Count = 1
    day: date | None = None
    mode: Literal["hot", "cold"] = "hot"


LIVES = table_of(Life, "", time="наработка", failed="отказ", limit="предел", count="количество", day="дата")


class Total(Result):
    total: float

    def details(self, say):
        return []


@calculation("table-total", "statistics")
def total(*, lives: Annotated[Sequence[Life], LIVES], power: float = 1) -> Total:
    for index, life in enumerate(lives):
        if life.count == 13:
            raise InputError.at(f"lives.{index}.count", "unlucky")
    return Total(total=sum(life.time**power * life.count for life in lives), sources=[])


def read(content, language="en"):
    data = content.encode() if isinstance(content, str) else content
    return LIVES.read(UserFile("life.csv", data), ReadOptions(Wording(Language(language))))


def problems(action):
    with pytest.raises(InputError) as raised:
        action()
    return list(map(str, raised.value.problems))


def test_english_russian_and_a_workbook_give_the_same_records():
    expected = [
        Life(time=1500.5, failed=True, limit=None, count=2, day=date(2026, 3, 2)),
        Life(time=6.5, failed=False, limit=0.25),
    ]
    assert read("time,failed,limit,count,day\n1500.5,1,,2,2026-03-02\n6.5,0,0.25,,\n") == expected
    russian = "Журнал\n\nНаработка, ч;Отказ;Предел;Количество;Дата\n1 500,5;да;—;2;02.03.2026\n6:30;нет;0,25;;\n"
    assert read(russian.encode("cp1251")) == expected
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Time", "Failed", "Limit", "Count", "Day"])
    book.active.append([1500.5, True, None, 2, datetime(2026, 3, 2)])  # noqa: DTZ001
    book.active.append([6.5, False, 0.25])
    book.save(saved)
    assert read(saved.getvalue()) == expected


def test_minutes_in_the_header_are_not_taken_for_hours():
    assert read('"time, min",failed,limit\n90,1,\n')[0].time == 1.5


def test_a_point_beside_decimal_commas_is_not_guessed():
    file = UserFile("life.csv", b"time;failed;limit\n60.000;1;0,5\n")
    assert "may group thousands" in problems(lambda: LIVES.read(file, ReadOptions()))[0]
    assert [LIVES.read(file, ReadOptions(decimal=mark))[0].time for mark in DecimalMark] == [60_000, 60]
    assert read("time;failed;limit\n60.125;1;0.5\n")[0].time == 60.125


def test_each_problem_has_its_row_and_column_in_the_readers_language():
    text = "time,failed,limit,count\n-5,1,,1\n5,maybe,,1\n5,1,nan,1\n5,1,,1.5\n,1,,1\n"
    assert problems(lambda: read(text)) == [
        "life.csv, row 2, column time: '-5.0' is too small; it must be more than 0",
        "life.csv, row 3, column failed: 'maybe' is neither yes nor no; write 1 or 0",
        "life.csv, row 4, column limit: 'nan' is not a number",
        "life.csv, row 5, column count: '1.5' is not a whole number",
        "life.csv, row 6, column time: it is empty",
    ]
    assert "слишком мало" in problems(lambda: read(text, "ru"))[0]
    assert "lacks failed, limit" in problems(lambda: read("time\n5\n"))[0]


def test_a_path_is_read_and_the_calculations_own_problems_find_their_row(tmp_path):
    path = tmp_path / "life.csv"
    path.write_text("time,failed,limit,count,colour\n5,1,,2,red\n7,0,,1,red\nTotal,,,3,\n")
    result = total(lives=path)
    assert (result.total, [note.key for note in result.notes]) == (
        17,
        ["remark.ignored-columns", "remark.ignored-rows"],
    )
    path.write_text("time,failed,limit,count\n5,1,,2\n\n7,0,,13\n")
    assert problems(lambda: total(lives=path)) == [f"{path}, row 4, column count: unlucky"]


@pytest.mark.parametrize(
    ("power", "cause"),
    [("400", "range of numbers"), ("308", "range of numbers"), ("1e999", "too large"), (float("inf"), "not a finite")],
)
def test_overflow_is_bad_input(power, cause):
    given = {"lives": [{"time": 10, "failed": True, "limit": None, "count": 5}], "power": power}
    assert cause in problems(lambda: run(CALCULATIONS["table-total"], given, ReadOptions()))[0]


def test_ones_and_zeros_may_have_decimal_places():
    for text in ("time,failed,limit\n5,1.0,\n6,0.0,\n", "time;failed;limit\n5;1,00;\n6;0,00;\n"):
        assert [life.failed for life in read(text)] == [True, False]
    for flag in ("0.5", "1.01", "10"):
        assert "neither yes nor no" in problems(lambda flag=flag: read(f"time,failed,limit\n5,{flag},\n"))[0]

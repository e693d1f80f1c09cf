"""Which sheet of a workbook holds what, and the sheet of settings."""

from datetime import datetime, timedelta

import pytest

from progon_hub.problems import InputError
from support.saved_forms import FAILURES, RUNS, SETTINGS, TOML, as_workbook, read, records, remarks

BOOK = {"Прогон": RUNS, "Отказы": FAILURES, "План": SETTINGS}
HOURS = [["Изделие", "Цикл", "Наработка за цикл"], ["A", 1, 7]]
SUMMARY = [["№ п/п", "Изделие", "Общая наработка"], [1, "A", 7]]
CLEAN = records()


def settings_of(rows):
    return read(book=as_workbook(BOOK | {"План": rows})).evidence.settings


@pytest.mark.parametrize("name", ["Лист4", "Сводка отказов", "Наработка на отказ"])
def test_a_summary_is_not_read_beside_the_real_failures(name):
    book = as_workbook({name: SUMMARY, "Прогон": HOURS, "Отказы": [["№", "Изделие", "Час"]], "План": SETTINGS})
    assert records(book=book)[1] == []
    assert name in remarks(book=book)["outranked-sheets"]


def test_failures_may_go_on_under_the_same_header_on_a_sheet_of_any_name():
    header = ["№", "Изделие", "Час"]
    sheets = {"Прогон": HOURS, "Отказы": [header, [1, "A", 2]], "Лист4": [header, [2, "A", 3]]}
    assert len(records(book=as_workbook(BOOK | sheets))[1]) == 2


def test_two_sheets_that_may_each_be_the_failures_are_refused():
    with pytest.raises(InputError, match="any of the sheets 'A', 'B'"):
        read(book=as_workbook({"Прогон": HOURS, "A": SUMMARY, "B": [["№", "Изделие", "Час"]], "План": SETTINGS}))


@pytest.mark.parametrize("name", ["Отказы2", "Failures (2)", "Прогон 2"])
def test_a_sheet_named_as_a_part_needs_its_header(name):
    with pytest.raises(InputError, match="row 1: the header lacks"):
        read(book=as_workbook(BOOK | {name: [["Запись", "Что", "Когда"], ["F11", "001", "03.03.2026 9:00"]]}))


def test_a_sheet_about_reliability_is_not_about_failures():
    book = as_workbook({"Безотказность": HOURS, "Отказы": [["№", "Изделие", "Час"]], "План": SETTINGS})
    assert len(records(book=book)[0]) == 1


@pytest.mark.parametrize(
    "sheets",
    [
        {"Отказы": [[*FAILURES[0], "Начало", "Окончание"], *FAILURES[1:]]},
        {"Отказы": [], "Лист2": [[*FAILURES[0], "Начало", "Окончание"], *FAILURES[1:]]},
        {"Изделия": [["Заводской номер", "Дата начала", "Дата окончания"], ["001", "02.03.2026", "15.03.2026"]]},
        {"Изделия": [["№ п/п", "Заводской номер", "Дата"], [1, "001", "01.03.2026"]]},
    ],
)
def test_dates_of_repair_and_lists_of_units_are_no_runs(sheets):
    assert records(book=as_workbook(BOOK | sheets)) == CLEAN


@pytest.mark.parametrize(
    "rows",
    [
        [*SETTINGS, ["", "Ускорение", 2]],
        [["Коэфф. ускорения", 2], *SETTINGS],
        [[name, "", value] for name, value in [*SETTINGS, ["Ускорение", 2]]],
        [["№", "Наименование", "Значение"], *([n, *row] for n, row in enumerate([*SETTINGS, ["Ускорение", 2]], 1))],
        [["Исполнитель", "Иванов"], *SETTINGS, ["Ускорение", 2], ["Количество изделий", 5], ["Дата", "16.03.2026"]],
    ],
)
def test_settings_in_other_layouts(rows):
    found = settings_of(rows)
    assert (found.name, found.rule.specified_mtbf_hours, found.acceleration) == ("Правила учёта", 100, 2)


def test_rows_that_are_no_settings_are_listed():
    book = as_workbook(BOOK | {"План": [*SETTINGS, ["Исполнитель", "Иванов"]]})
    assert "'Исполнитель'" in remarks(book=book)["ignored-settings"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["Ускорение", "", 2], "move it to column B"),
        (["Ку", 2], "unknown key"),
        (["К-т ускорения", "два"], "unknown key"),
        (["Ускорение: 2"], "unknown key"),
        (["Длительность прогона, мин", 600], "give it in hours"),
    ],
)
def test_a_setting_in_doubt_is_refused_wherever_it_stands(row, cause):
    for rows in ([row, *SETTINGS[:3]], [*SETTINGS[:3], row]):
        with pytest.raises(InputError, match=cause):
            settings_of(rows)


@pytest.mark.parametrize(("zone", "hours"), [("МСК", 3), ("msk", 3), ("МСК+3", 6), ("GMT+3", 3), ("GMT -05:00", -5)])
def test_zones_as_people_name_them(zone, hours):
    found = read(campaign=TOML.replace("Asia/Omsk", zone)).evidence.settings.zone
    assert datetime(2026, 3, 2, tzinfo=found).utcoffset() == timedelta(hours=hours)

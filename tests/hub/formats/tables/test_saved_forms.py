"""Every ordinary way of saving a journal gives the records of the clean one."""

import codecs
import csv
import random
from decimal import Decimal

import pytest

from support.commands import ROOT, progon_json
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
    records,
    remarks,
    verdict_of,
)

CLEAN = records()
HEADERS = {
    "unit": ["unit", "Serial No.", "Изделие", "Заводской номер", "Зав. №", "№ изделия"],
    "cycle": ["cycle", "Cycle #", "Цикл", "№ цикла"],
    "start": ["start", "Start time", "Начало", "Время начала"],
    "end": ["end", "Finish", "Конец", "Время окончания"],
    "start date": ["start_date", "Дата начала"],
    "end date": ["End date", "Дата окончания"],
    "date": ["date", "Дата"],
    "id": ["id", "Failure ID", "Номер", "№", "Номер отказа"],
    "time": ["time", "Время", "Время отказа"],
    "class": ["class", "Вид отказа", "Тип отказа"],
    "primary": ["primary", "Первичный отказ"],
    "group": ["group", "Группа"],
    "fix_document": ["fix_document", "Fix document", "Документ об изменении"],
    "fix_test": ["fix_test", "Подтверждающее испытание"],
}
CLASSES = {
    "independent": ["Независимый", "независимый отказ"],
    "dependent": ["зависимый"],
    "glitch": ["Сбой."],
    "fuse": ["предохранитель", "Mains fuse"],
    "damage": ["повреждение"],
    "misuse": ["нарушение правил эксплуатации"],
    "false-alarm": ["ложное срабатывание", "false alarm", "false_alarm"],
}
DATES = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%-d.%-m.%Y",
    "%Y/%m/%d",
    "%d %b %Y",
    "%d.%m.%Y г.",
    "%d/%m/%Y",
    "%-m/%-d/%y",
]
CLOCKS = ["%H:%M", "%H:%M:%S", "%-H:%M", "%I:%M %p", "%H:%M:%S,000", "%H:%M+06:00"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp866"]


def relaid(rows, draw, in_workbook):
    date, clock = draw.choice(DATES), draw.choice(CLOCKS)
    as_cells, date_columns = in_workbook and draw.random() < 0.7, draw.choice(["none", "none", "one", "each"])
    cased, blank = draw.choice([str, str.upper, str.lower]), draw.choice(["", "", "-"])
    columns = {}
    for name, *cells in zip(*rows, strict=True):
        if name in ("start", "end", "time"):
            moments = list(map(local, cells))
            if date_columns == "none":
                columns[name] = moments if as_cells else [m.strftime(f"{date} {clock}") for m in moments]
            else:
                date_name = f"{name} date" if date_columns == "each" and name != "time" else "date"
                columns[date_name] = [(m.date(), "dd.mm.yy") if as_cells else m.strftime(date) for m in moments]
                columns[name] = [(m.time(), "h:mm") if as_cells else m.strftime(clock) for m in moments]
        elif name == "class":
            columns[name] = [cased(draw.choice([cell, *CLASSES[cell]])) for cell in cells]
        elif name == "cycle":
            columns[name] = [int(c) if as_cells else c + draw.choice(["", ",0", ".00"]) for c in cells]
        elif name == "unit" and as_cells:
            columns[name] = [(int(cell), "000") for cell in cells]
        else:
            columns[name] = [cell or blank for cell in cells]
    table = [[cased(draw.choice(HEADERS[name])), *cells] for name, cells in columns.items()]
    if draw.random() < 0.5:
        table.append(["Примечание", *(draw.choice(["", 'замена R5, C3; "ок"', "две\nстроки"]) for _ in rows[1:])])
    draw.shuffle(table)
    header, *body = map(list, zip(*table, strict=True))
    pad = draw.choice(["", "", " ", "\xa0"])
    body = [[f"{pad}{c}{pad}" if isinstance(c, str) else c for c in row] for row in draw.sample(body, len(body))]
    for filler in ([], [""] * len(header), header):
        if draw.random() < 0.4:
            body.insert(draw.randrange(len(body)), filler)
    titles = draw.choice(
        [[], [["Журнал электропрогона, стенд № 1"], []], [["Изделие", "Рубин"], ["Начало", "02.03.2026"]]]
    )
    totals = draw.choice([[], [["Итого", len(rows) - 1]], [[], ["Total:"], ["Инженер по испытаниям ________"]]])
    return [*titles, header, *body, *totals]


def saved(rows, draw):
    separator, line_end = draw.choice(",;\t"), draw.choice(["\n", "\r\n", "\r"])
    text = as_text(
        relaid(rows, draw, False), separator, "\r\n", quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    )
    text = (f"sep={separator}\r\n" if draw.random() < 0.2 else "") + text
    return text.replace("\r\n", line_end).encode(draw.choice(ENCODINGS))


def test_the_case_as_russian_excel_and_notepad_save_it():
    assert as_expected(progon_json("evaluate", ROOT / "examples" / "counting-rules-as-saved")) == EXPECTED


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_text_files_in_any_mix_of_forms(first_seed):
    for seed in range(first_seed, first_seed + 100):
        draw = random.Random(seed)
        assert records(runs=saved(RUNS, draw), failures=saved(FAILURES, draw)) == CLEAN, seed


def test_workbooks_in_any_mix_of_forms():
    for seed in range(60):
        draw = random.Random(seed)
        names = draw.choice([("Прогон", "Отказы"), ("Лист1", "Лист2")])
        sheets = {names[0]: relaid(RUNS, draw, True), names[1]: relaid(FAILURES, draw, True), "Данные": SETTINGS}
        options = {"date_1904": draw.random() < 0.3, "constant_memory": draw.random() < 0.3}
        book = as_workbook(dict(draw.sample([*sheets.items(), ("Read me", [["Notes"]])], 4)), **options)
        assert records(book=book) == CLEAN, seed


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_campaign_toml_from_notepad(encoding, line_end):
    text = TOML.replace("Counting rules", "Правила учёта № 1").replace('"1.2"', "1.1").replace("\n", line_end)
    settings = read(campaign=text.encode(encoding)).evidence.settings
    assert (settings.name, settings.plan) == ("Правила учёта № 1", "1.1")


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("plan = 1,1", "plan", "1.1"),
        ("PLAN = 50", "plan", "50"),
        ("plan = 50.0", "plan", "50"),
        ("mtbf_hours = 7 500,5 # ч", "mtbf_hours", Decimal("7500.5")),
        ('mtbf_hours\xa0= "7\u202f500 ч"', "mtbf_hours", 7500),
        ("name = «Рубин» 61", "name", "«Рубин» 61"),
        ("name = “Рубин”", "name", "Рубин"),
        ("timezone = UTC+6", "timezone", "UTC+6"),
        ("strike_cycles = Учитываемые", "strike_cycles", "counted"),
    ],
)
def test_campaign_toml_as_people_type_it(line, key, value):
    text = "\n".join([line, *(other for other in TOML.splitlines() if not other.startswith(key))])
    settings = read(campaign=text).evidence.settings
    assert getattr(settings.rule if key == "mtbf_hours" else settings, key) == value


def test_a_header_on_two_rows_with_numbered_columns_and_merged_cells():
    rows = [
        ["Цикл", "Изделие", "Начало", "", "Окончание", ""],
        ["", "", "дата", "время", "дата", "время"],
        [1, 2, 3, 4, 5, 6],
    ]
    for unit, cycle, *ends in RUNS[1:]:
        rows.append([int(cycle), unit, *(local(end).strftime(part) for end in ends for part in ("%d.%m.%Y", "%H:%M"))])
    assert records(runs=rows) == CLEAN

    def merge_cycles(book):
        for first in range(3, len(rows), 5):
            book.get_worksheet_by_name("Прогон").merge_range(first, 0, first + 4, 0, rows[first][0])

    assert records(book=as_workbook({"Прогон": rows, "Отказы": FAILURES, "План": SETTINGS}, merge_cycles)) == CLEAN


def test_runs_may_be_on_several_sheets_and_a_hidden_one_is_named_but_not_read():
    sheets = {
        "Стенд 1": RUNS[:30],
        "Стенд 2": RUNS[:1] + RUNS[30:],
        "Копия": RUNS,
        "Отказы": FAILURES,
        "План": SETTINGS,
    }
    book = as_workbook(sheets, lambda book: book.get_worksheet_by_name("Копия").hide())
    assert records(book=book) == CLEAN
    assert "'Копия'" in remarks(book=book)["ignored-sheets"]


def test_each_table_may_be_a_workbook_of_its_own():
    assert records(runs=as_workbook({"A": RUNS}), failures=as_workbook({"A": FAILURES})) == CLEAN


def test_a_formula_gives_its_saved_result():
    book = as_workbook({"A": RUNS}, lambda book: book.worksheets()[0].write_formula("B7", "=B2+1", None, 2))
    assert records(runs=book) == CLEAN


def test_the_serial_is_the_unit_when_another_column_names_the_model():
    rows = [["Изделие", "Заводской номер", *RUNS[0][1:]], *(["Рубин", f'="{unit}"', *rest] for unit, *rest in RUNS[1:])]
    assert records(runs=rows) == CLEAN


def test_a_dash_or_a_no_does_not_document_a_fix():
    for nothing in ("нет", "—", "n/a"):
        failures = as_text(FAILURES).replace("Протокол 4", nothing)
        assert [f["counted"] for f in verdict_of(failures=failures)["failures"] if f["id"] == "F5"] == [True]


def test_a_night_shift_under_one_date_ends_on_the_next_day_and_says_so():
    files = {
        "runs": "Изделие;Цикл;Дата;Начало;Конец\n1;1;02.03.26;22:00;5:00\n1;2;03.03.26;17:00;24:00",
        "failures": FAILURES[:1],
    }
    assert verdict_of(**files)["total_hours"] == 14
    assert "row 2" in remarks(**files)["overnight"]


def test_whatever_is_passed_over_or_doubtful_is_remarked():
    found = remarks(
        campaign=TOML.replace("timezone", "#"),
        runs=[*RUNS, ["1", *RUNS[1][1:]], ["Итого", "70"]],
        failures=as_text(FAILURES).replace("G1,ИИ", "g1,ИИ").replace("15T12:00:00+06:00", "15T12:00"),
    )
    assert found["ignored-rows"].endswith(": 73.")
    assert "'G1', 'g1'" in found["lookalikes"]
    assert "local-times-as-utc" in found


def test_utf_32_and_a_dos_end_of_file():
    assert (
        records(runs=codecs.BOM_UTF32_LE + as_text(RUNS).encode("utf-32-le"), failures=as_text(FAILURES) + "\x1a")
        == CLEAN
    )

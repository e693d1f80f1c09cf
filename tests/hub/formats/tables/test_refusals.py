"""What is in doubt, damaged or past a limit is refused with its place, its cause and the way out."""

import io
import random
import zipfile
from datetime import datetime
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from progon_hub.formats.tables.numbers import hours
from progon_hub.formats.tables.user_file import ClockChange, DateOrder, DecimalMark
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError
from progon_hub.reliability.records import to_us
from support.commands import progon, write_folder
from support.saved_forms import FAILURES, RUNS, SETTINGS, TOML, as_text, as_workbook, read, verdict_of

NONE = FAILURES[:1]
BOOK = {"Прогон": RUNS, "Отказы": FAILURES, "План": SETTINGS}


def problems(**files):
    with pytest.raises(InputError) as refusal:
        read(**files)
    return [str(problem) for problem in refusal.value.problems]


def one_run(start, end, *more):
    return {"runs": [RUNS[0], ["1", "1", start, end], *more], "failures": NONE}


def start_of(**files):
    return read(**files).evidence.runs[0].start_us


def repacked(book, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return out.getvalue()


def test_day_and_month_that_could_be_either_are_asked_about_once():
    files = one_run("02/03/2026 8:00", "02/03/2026 15:00", ["1", "2", "04/03/2026 8:00", "04/03/2026 15:00"])
    [problem] = problems(**files)
    assert problem.startswith("runs.csv, row 2, column start:")
    assert "--date-order" in problem
    for order, day in ((DateOrder.DAY_FIRST, "03-02"), (DateOrder.MONTH_FIRST, "02-03")):
        assert start_of(**files, date_order=order) == to_us(datetime.fromisoformat(f"2026-{day}T08:00+06:00"))


def test_a_table_that_has_both_orders_is_refused():
    assert "not a real date" in problems(**one_run("13/03/2026 8:00", "03/14/2026 8:00"))[0]


@pytest.mark.parametrize(
    ("day", "before", "after"), [("25.10.2026", "+02:00", "+01:00"), ("29.03.2026", "+01:00", "+02:00")]
)
def test_a_doubled_or_skipped_time_is_settled_by_an_option(day, before, after):
    files = {**one_run(f"{day} 2:30", f"{day} 9:00"), "campaign": TOML.replace("Asia/Omsk", "Europe/Berlin")}
    assert "--clock-change" in problems(**files)[0]
    for choice, offset in ((ClockChange.BEFORE, before), (ClockChange.AFTER, after)):
        assert start_of(**files, clock_change=choice) == to_us(
            datetime.strptime(f"{day} 2:30{offset}", "%d.%m.%Y %H:%M%z")
        )


@pytest.mark.parametrize(("serial", "encoding"), [("б1", "cp1251"), ("с1", "cp866"), ("Müller", "cp1252")])
def test_an_encoding_that_the_text_does_not_show_is_asked_for(serial, encoding):
    runs = as_text([RUNS[0], [serial, *RUNS[1][1:]]]).encode(encoding)
    [problem] = problems(runs=runs, failures=NONE)
    assert "row 2" in problem
    assert "--encoding" in problem
    assert read(runs=runs, failures=NONE, encoding=encoding).evidence.runs[0].unit == serial


def test_one_bad_byte_does_not_turn_utf_8_into_a_code_page():
    assert "row 6: the file is utf-8" in problems(failures=as_text(FAILURES).encode().replace(b" 4", b" \xe9"))[0]


def test_a_comma_that_may_group_thousands_is_settled_by_an_option_or_by_the_file():
    campaign = TOML.replace("100", "7,500")
    assert "--decimal" in problems(campaign=campaign)[0]
    assert [read(campaign=campaign, decimal=mark).evidence.settings.rule.mtbf_hours for mark in DecimalMark] == [
        7.5,
        7500,
    ]
    assert verdict_of(runs="unit;cycle;hours\n1;1;6,125", failures=NONE)["total_hours"] == 6.125
    assert "--decimal" in problems(runs="unit\tcycle\thours\n1\t1\t6,125", failures=NONE)[0]


@given(
    st.integers(0, 10**7),
    st.sampled_from(["", " ", "\xa0", "\u202f"]),
    st.sampled_from(".,"),
    st.sampled_from(["", " ч"]),
)
def test_hours_with_any_mark_and_grouping(hundredths, group, mark, sign):
    text = f"{hundredths // 100:_}".replace("_", group) + f"{mark}{hundredths % 100:02d}{sign}"
    assert hours(text, None) == Fraction(hundredths, 100)


@pytest.mark.parametrize("text", ["7 5", "1,2,3", "-1", "about 7", "7:75", "nan", "1e999", "", "٧"])
def test_what_is_no_number_of_hours(text):
    with pytest.raises(ValueError, match=r"not a number|out of range"):
        hours(text, DecimalMark.COMMA)


def test_all_problems_of_a_workbook_come_at_once_with_sheet_row_and_column():
    runs, failures = [list(row) for row in RUNS], [list(row) for row in FAILURES]
    runs[3][2], runs[9][1], runs[13][0] = "вчера", "два", 1.23456789e17
    failures[1][4], failures[6][1] = "странный", "5"
    sheets = {"Прогон": runs, "Отказы": failures, "План": [SETTINGS[0], ["План", 7], *SETTINGS[2:]]}
    book = as_workbook(sheets, lambda book: book.worksheets()[0].write_formula("D2", "=1/0", None, "#DIV/0!"))
    assert [problem.split(": ")[0].removeprefix("book.xlsx, sheet ") for problem in problems(book=book)] == [
        "'План', row 2, column B (План)",
        "'Прогон', row 2, column D (end)",
        "'Прогон', row 4, column C (start)",
        "'Прогон', row 10, column B (cycle)",
        "'Прогон', row 14, column A (unit)",
        "'Отказы', row 2, column E (class)",
        "'Отказы', row 7, column B (unit)",
    ]
    assert "the runs have '005', which differs in zeros" in problems(book=book)[-1]
    assert (
        "лист 'Отказы', строка 2, столбец E (class): неизвестный вид"
        in problems(book=book, say=Wording(Language.RU))[-2]
    )


def test_a_formula_that_was_never_calculated_is_not_an_empty_class():
    book = openpyxl.load_workbook(io.BytesIO(as_workbook(BOOK)))
    book["Отказы"]["E4"] = '="glitch"'
    book.save(data := io.BytesIO())
    assert "row 4, column E (class): the formula has no saved result" in problems(book=data.getvalue())[0]


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Отказы": [["Notes"]]}, "sheet 'Отказы', row 1: the header lacks Failure id"),
        ({"Отказы": []}, "no sheet has the columns of failures"),
        (
            {"Стенд 2": [["Изделие", "Начало", "Конец"], ["1", "x", "y"]]},
            "sheet 'Стенд 2', row 1: the header lacks Cycle",
        ),
        ({"Копия": RUNS[:2]}, "overlaps the one in book.xlsx, sheet 'Прогон', row 2"),
        ({"План": [["Notes"]]}, "it needs one sheet of settings"),
        ({"План": [*SETTINGS, ["Ускоренье", 2]]}, "row 6, column B (Ускоренье): unknown key"),
    ],
)
def test_a_workbook_with_a_part_missing_or_doubled(sheets, cause):
    assert cause in problems(book=as_workbook(BOOK | sheets))[0]


def test_a_quote_that_swallows_rows_is_found_even_if_another_closes_it():
    rows = as_text([[*row, ""] for row in RUNS]).replace("end,", "end,note").splitlines()
    rows[3], rows[7] = rows[3] + '"new', rows[7] + '17"'
    assert "row 4: a quote is opened here" in problems(runs="\n".join(rows))[0]


def test_a_sheet_that_understates_its_size_is_read_whole():
    book = repacked(as_workbook(BOOK), lambda _, part: part.replace(b'ref="A1:D71"', b'ref="A1:B2"'))
    assert len(read(book=book).evidence.runs) == 70


@pytest.mark.parametrize(
    ("part", "old", "new", "cause"),
    [
        ("sheet1", b"<sheetData>", b"<sheetData>" + b" " * 2**25, "unpacks to 32 MiB"),
        ("sheet1", b'<row r="71"', b'<row r="999999999"', "more rows than the limit"),
        ("sharedStrings", b"<sst", b'<!DOCTYPE x [<!ENTITY a "aaaa">]><sst', "damaged"),
        ("sheet1", b"</sheetData>", b"", "damaged"),
    ],
    ids=["zip bomb", "far row", "entity", "cut"],
)
def test_a_workbook_past_a_limit_or_damaged(part, old, new, cause):
    book = repacked(as_workbook(BOOK), lambda name, data: data.replace(old, new) if part in name else data)
    assert cause in problems(book=book)[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as .xlsx"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a text file"),
        (b"", "it is empty"),
        (b"x" * 2**18, "longer than the limit"),
    ],
    ids=["xls", "picture", "empty", "one line"],
)
def test_a_file_that_is_no_table(content, cause):
    assert cause in problems(runs=content)[0]


def test_the_list_of_problems_has_an_end():
    found = problems(runs=[RUNS[0], *[["1", "x", *RUNS[1][2:]]] * 5000])
    assert len(found) == 1001
    assert "so many problems" in found[-1]


def test_damage_anywhere_gives_a_result_or_a_refusal_but_never_a_crash():
    draw, refused = random.Random(1), 0
    texts = {"campaign": TOML.encode(), "runs": as_text(RUNS[:12]).encode(), "failures": as_text(FAILURES[:3]).encode()}
    book = as_workbook({"Прогон": RUNS[:12], "Отказы": FAILURES[:3], "План": SETTINGS})

    def damaged(data):
        at = draw.randrange(len(data))
        return (
            data[:at]
            + bytes(draw.choices(b'0159",;:.-/=<\n\0\xff', k=draw.randrange(3)))
            + data[at + draw.randrange(3) :]
        )

    for trial in range(1500):
        name, part = (
            draw.choice(list(texts)),
            draw.choice(["sheet1", "sheet2", "sheet3", "styles", "workbook.", "shared"]),
        )
        try:
            if trial % 10:
                verdict_of(**texts | {name: damaged(texts[name])})
            else:
                verdict_of(book=repacked(book, lambda name, data, part=part: damaged(data) if part in name else data))
        except InputError:
            refused += 1
    assert 700 < refused < 1500


def test_the_options_reach_the_reader_from_the_command_line(tmp_path):
    runs = as_text(one_run("02/03/2026 8:00", "02/03/2026 15:00")["runs"])
    write_folder(tmp_path, {"campaign.toml": TOML, "runs.csv": runs, "failures.csv": as_text(NONE)})
    assert progon("evaluate", tmp_path).exit_code == 2
    assert progon("evaluate", tmp_path, "--date-order", "day-first").exit_code == 0

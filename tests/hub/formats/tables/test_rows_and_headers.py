"""Which rows are records, and what a header says beside a column's name."""

import pytest

from progon_hub.formats.tables.header import Layout
from progon_hub.formats.tables.table import Source
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.formats.tables.vocabulary import RUN_COLUMNS
from progon_hub.problems import InputError
from progon_hub.reliability.records import US_PER_HOUR, Run, cycle_starts, last_cycle_begun, to_iso
from support.saved_forms import FAILURES, RUNS, TOML, as_text, read, records, remarks, verdict_of

NONE = "id;unit;time"
HOURS = "Изделие;Цикл;Наработка за цикл\nA;1;7\nA;2;6\n"
CLEAN = records()


def spans(runs):
    return [(run.end_us - run.start_us) / US_PER_HOUR for run in read(runs=runs, failures=NONE).evidence.runs]


def start_in(runs):
    found = read(runs=runs, failures=NONE)
    return to_iso(found.evidence.runs[0].start_us, found.zone)[:16]


@pytest.mark.parametrize("text", ["Total loss of picture", "Sum check error", "Всего один канал", "Инженер Иванов"])
def test_a_whole_failure_is_read_whatever_its_words_and_a_gap_in_it_is_refused(text):
    for failures in (f"Symptom;id;unit;hour\n{text};1;A;3", f"Failure;unit;hour\n{text};A;3"):
        assert len(records(runs=HOURS, failures=failures)[1]) == 1
    with pytest.raises(InputError, match="column hour: it is empty"):
        read(runs=HOURS, failures=f"Symptom;id;unit;hour\n{text};1;A;")


@pytest.mark.parametrize("unit", ["SUM-1", "Total5", "Мастер", "Цикл 2"])
def test_a_unit_may_begin_like_a_row_that_is_passed_over(unit):
    assert spans(f"{HOURS}{unit};1;5") == [7, 6, 5]


@pytest.mark.parametrize(
    "label", ["За цикл", "Общий итог", "A Итог", "A Total", "Σ", "Среднее", "Суммарно", "Всего по циклу 1", "ИТОГО:"]
)
@pytest.mark.parametrize("rest", ["1;13", ";13", ";13:00"])
def test_totals_are_no_unit(label, rest):
    assert spans(f"{HOURS}{label};{rest}") == [7, 6]


@pytest.mark.parametrize(
    "line", ["Итого,,,7:00", "Испытатель", "Инженер,Иванов,16.03.2026", "Дата: 16.03.2026", "Цикл 15", "001,Итого,,98"]
)
def test_totals_signatures_and_headings_are_passed_over_and_listed(line):
    assert records(runs=as_text(RUNS) + line) == CLEAN
    assert remarks(runs=as_text(RUNS) + line)["ignored-rows"].endswith(": 72.")
    assert spans(HOURS + ";".join(line.split(",")[:3])) == [7, 6]


@pytest.mark.parametrize("line", ["1;Отказов нет", "1;A;отказов не было", "-;-;-", "Инженер;Иванов;16.03.2026"])
def test_a_line_that_is_no_failure(line):
    assert records(runs=HOURS, failures=f"№;Изделие;Час\n{line}")[1] == []


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Наработка, с", "25200", 7),
        ("Duration (min)", "90", 1.5),
        ("Наработка\n;;мин", "420", 7),
        ("Наработка\n1;2;3\n;;сек.", "1800", 0.5),
        ("Наработка (чч:мм)", "6:30", 6.5),
        ("Время, ч", "6:30", 6.5),
    ],
)
def test_hours_are_read_in_the_unit_of_their_header(header, cell, hours):
    assert spans(f"Изделие;Цикл;{header}\nA;1;{cell}") == [hours]


def test_a_failures_hour_is_too():
    [failure] = records(runs=HOURS, failures="id;unit;Наработка до отказа, мин\nF;A;450")[1]
    assert (failure.cycle, failure.time_us) == (2, 7.5 * US_PER_HOUR)


@pytest.mark.parametrize(
    ("runs", "cause"),
    [
        ("Наработка (чч.мм)\nA;1;6.50", "unit leaves '6.50' in doubt"),
        ("Duration (mm:ss)\nA;1;45:30", "unit leaves '45:30' in doubt"),
        ("Наработка\n;;сут\nA;1;2", "unit leaves '2' in doubt"),
        ("Наработка;\n;;ч;мин\nA;1;6;50", "the next column has minutes"),
        ("Дата;Время;Время откл.\nA;1;02.03.2026;08:00;15:00", "lacks Start"),
        ("Дата;Время;Снято\nA;1;02.03.2026;8.00;15.00", "a time of day or a duration"),
        ("Время\nA;1;08:00", "a time of day or a duration"),
        ('Часы\nA;1;7\n-"-;2;7', "ditto mark"),
        ("Часы\nSum 1;1;7", "totals or a record"),
        ("Часы\nA;1;", "it is empty"),
        ("Часы\nA;1;7\nA;2;14\nA;3;12\nA;4;28", "running totals"),
        ("Часы\n" + "".join(f"A;{n};{7 * n - 10 * (n == 5)}\n" for n in range(1, 20)), "running totals"),
        ("Дата;Начало;Конец\nA;1;02.03.2026;08:00;08:00", "0 h or 24 h"),
        ("Start (mm/dd/yy);End\nA;1;03.02.26 8:00;03.02.26 9:00", "does not follow the date pattern"),
        ("Start (mm/dd/yy);End (dd/mm/yy)\nA;1;03/03/26 8:00;03/03/26 9:00", "different orders"),
        ("Start (dd.mm.yyyy);End\nA;1;3/2/2026 8:00;3/2/2026 9:00", "--date-order"),
    ],
)
def test_runs_in_doubt_are_refused(runs, cause):
    with pytest.raises(InputError, match=cause):
        read(runs=f"Изделие;Цикл;{runs}", failures=NONE)


def test_a_first_failure_that_may_be_the_numbers_of_the_columns_is_refused():
    with pytest.raises(InputError, match="columns' numbers or a failure"):
        read(runs=HOURS.replace("A", "2"), failures="id;unit;hour\n1;2;3")


@pytest.mark.parametrize(
    ("pattern", "start"),
    [
        (" (yy/mm/dd)", "26/03/02 8:00"),
        (" (mm.dd.yyyy)", "03.02.2026 8:00"),
        (" (гг.мм.дд чч:мм)", "26.03.02 8:00"),
        (" (dd/mm/yyyy)", "02/03/2026 8:00"),
        (" (mm/dd/yyyy)", "2026-03-02 8:00"),
        ("", "02.03.2026 8.00"),
        ("", "2026-03-02 08-00"),
    ],
)
def test_a_date_and_time_as_the_header_and_the_cell_say(pattern, start):
    assert start_in(f"unit;cycle;Start{pattern};End\nA;1;{start};2026-03-02 15:00") == "2026-03-02T08:00"


def test_times_with_no_colon_in_columns_of_their_own():
    assert spans("Изделие;Цикл;Дата;Вкл.;Выкл.\nA;1;02.03.2026;8.00;14-30") == [6.5]


def test_a_journal_of_hours_may_have_days_and_one_with_clock_times_may_have_hours():
    header = "Изделие;Цикл;Дата начала;Дата окончания;Наработка\nA;1;"
    assert spans(header + "02.03.2026;03.03.2026;7") == [7]
    assert spans(header + "02.03.2026 8:00;02.03.2026 16:00;7") == [8]


def test_unread_columns_of_runs_are_listed():
    runs = [[*RUNS[0], "Начало 2", "Конец 2"], *RUNS[1:]]
    assert "'Начало 2', 'Конец 2'" in remarks(runs=runs)["ignored-columns"]


@pytest.mark.parametrize(
    "header",
    [
        "Прибор,cycle,Время включения,Время отключения",
        "S/N,cycle,Вкл.,Выкл.",
        "SN,cycle,Старт,Стоп",
        "DUT,cycle,Started,Finished",
        "Device,cycle,StartTime,EndTime",
        "Sample,cycle,start,end",
        "Заводской N,N цикла,start,end",
    ],
)
def test_other_names_for_the_columns_of_runs(header):
    assert records(runs=[header.split(","), *RUNS[1:]]) == CLEAN


@pytest.mark.parametrize("name", ["Классификация отказа", "Classification", "Category"])
def test_other_names_for_the_class(name):
    assert records(failures=as_text(FAILURES).replace("class", name)) == CLEAN


def fixed_by(test):
    failures = [[test if cell == "Протокол 4" else cell for cell in row] for row in FAILURES]
    return next(failure for failure in verdict_of(failures=failures)["failures"] if failure["id"] == "F5")


@pytest.mark.parametrize(
    "text",
    ["не проводилось", "Pending", "TBD", "not yet", "в работе", "н.д.", "#N/A", "0", "Протокол 4 ещё не оформлен", "х"],
)
def test_words_that_say_there_is_no_test_yet(text):
    assert fixed_by(text)["rule"] == "repeated-unfixed"


@pytest.mark.parametrize("text", ["No. 12", "Протокол 4: отказов в работе нет", "Notice 7", "10", "см. у Петрова"])
def test_the_reason_quotes_the_test_that_it_rests_on(text):
    found = fixed_by(text)
    assert found["rule"] == "repeated"
    assert f"tested (“{text}”)" in found["reason"]
    assert "documented (“ИИ" in found["reason"]


def test_the_last_cycle_begun_is_found_by_time_and_not_by_number():
    starts = cycle_starts([Run("A", 3, 20, 25), Run("A", 9, 10, 15), Run("A", 3, 30, 35)], {"A"})["A"]
    assert [last_cycle_begun(starts, time_us) for time_us in (9, 10, 19, 20, 99)] == [None, 9, 9, 3, 3]
    assert last_cycle_begun({}, 10) is None


def test_a_bare_list_of_units_keeps_serials_that_are_words():
    source = Source(UserFile("units.csv", "Serial\nALPHA\nМастер-1\nИтого\nИспытатель".encode()), ReadOptions())
    [table] = source.tables(Layout(RUN_COLUMNS, lambda found: [] if "unit" in found else ["unit"]))
    assert [cells["unit"] for _, cells in table.cells(["unit"])] == ["ALPHA", "Мастер-1"]


@pytest.mark.parametrize("line", ["a." * 16_000 + "a = 1", '"a". ' * 20 + "a = 1", "x = {" + "a." * 99 + "a = 1}"])
def test_a_key_too_deep_is_refused_before_it_is_parsed(line):
    with pytest.raises(InputError, match="row 1: the line is past the limit"):
        read(campaign=f"{line}\n{TOML}")


def test_dots_in_a_text_are_no_key():
    assert read(campaign=TOML.replace("Counting rules", "a." * 99)).evidence.settings.name == "a." * 99

from fractions import Fraction

import pytest

from progon_hub.formats.tables.plan_table import read_plan_table
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.problems import InputError
from progon_hub.reliability.plans import Lines

HEADER = "failures,reject,accept\n"


def read(text, encoding="utf-8"):
    return read_plan_table(UserFile("plan.csv", text.encode(encoding)), ReadOptions())


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "0,,0.89\n1,,1.44\n2,0.12,1.5\n3,1.5,\n", "utf-8"),
        (HEADER + "2,.12,1.5\n0,0,0.89\n1,N/A,1.44\n", "utf-8-sig"),
        (HEADER + "0,-0.98,0.89\n1,-0.43,1.44\n2,0.12,1.5\n", "utf-8"),
        (HEADER + "3,,\n2,.12,1.5\n1,,1.44\n0,,0.89\n", "utf-16"),
        ("План 6\nЧисло отказов;Браковка;Приёмка\n0;—;0,89\n1;—;1,44\n2;0,12;1,50\n3;1,50;—\n", "cp1251"),
    ],
)
def test_one_plan_in_many_forms(text, encoding):
    table = read(text, encoding)
    assert table.lines(Fraction(100)) == Lines((None, None, 12), (89, 144, 150))
    assert (table.failure_limit, table.notes) == (3, [])
    assert read(table.csv()) == table


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("", "plan.csv: it has a header and no rows"),
        ("0,,1\n2,,2\n", "row 3, column failures: the row for the failure count 1 is missing"),
        ("1,,1\n", "row 2, column failures: the row for the failure count 0 is missing"),
        ("0,,1\n1,,2\n1,,2\n", "row 4, column failures: the failure count 1 has two rows"),
        ("1,,1\n0,,2\n", "row 2, column accept: '1.0' is less than"),
        ("0,,\n1,,2\n", "row 2, column accept: the row for no failures needs"),
        ("0,0.5,1\n", "row 2, column reject: a test cannot be rejected"),
        ("0,,0\n", "row 2, column accept: '0.0' is out of range"),
        ("0,,1\n1,,-2\n", "row 3, column accept: '-2.0' is out of range"),
        ("0,,1\n1,,nan\n", "row 3, column accept"),
        ("0,,1\n1.5,,2\n", "row 3, column failures"),
        ("0,,1\n,0.5,2\n", "row 3, column failures"),
        ("".join(f"{count},,1\n" for count in range(1001)), "at most 1000"),
    ],
    ids=range(13),
)
def test_refusals_name_the_place(rows, said):
    with pytest.raises(InputError) as refusal:
        read(HEADER + rows)
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("rows", "key", "failures"),
    [
        ("0,,1\n1,0.5,2\n2,0.4,3\n", "falling", 2),
        ("0,,1\n1,0.5,2\n2,,3\n", "falling", 2),
        ("0,,1\n1,2,2\n", "crossing", 1),
        ("0,,1\n1,0.5,\n", "limit", 1),
        ("0,,1\n1,1,\n2,1,3\n", "unreached", 2),
    ],
)
def test_odd_entries_are_explained(rows, key, failures):
    assert [(note.key, note.values) for note in read(HEADER + rows).notes] == [
        (f"plan-table.{key}", {"failures": failures})
    ]


def test_a_plan_with_no_reject_line_needs_no_column_for_it():
    assert read("failures,accept,\n0,3.1,\n1,3.1,\n") == read(HEADER + "0,,3.1\n1,,3.1\n")


def test_a_reject_line_under_an_unknown_name_is_not_passed_over():
    with pytest.raises(InputError, match="lacks Reject"):
        read("failures,lower,accept\n0,,1\n1,0.2,2\n")

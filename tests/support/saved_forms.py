"""The counting-rules case as labs save it. Workbooks come from XlsxWriter, not from the product's library."""

import csv
import io
import json
from datetime import datetime

import xlsxwriter
from hypothesis import strategies as st

from progon_hub.documents.json_objects import verdict_object
from progon_hub.formats.tables.campaign_reader import read_campaign
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Wording
from progon_hub.problems import BadValueError, optional_text
from progon_hub.reliability.verdict import decide
from support.commands import EXAMPLE

EXPECTED = json.loads((EXAMPLE / "expected.json").read_text())
RUNS, FAILURES = (
    list(csv.reader((EXAMPLE / name).read_text("utf-8").splitlines())) for name in ("runs.csv", "failures.csv")
)
TOML = (EXAMPLE / "campaign.toml").read_text() + 'timezone = "Asia/Omsk"\n'
SETTINGS = [
    ["Название", "Правила учёта"],
    ["План", 1.2],
    ["Наработка на отказ T0, ч", 100],
    ["run_hours", 98],
    ["Часовой пояс", "Asia/Omsk"],
]


def user_texts(alphabet):
    """Those that the hub would keep."""

    def kept(text):
        try:
            return optional_text(text)
        except BadValueError:
            return ""

    return st.text(alphabet, min_size=1, max_size=6).map(kept).filter(bool)


def local(text):
    return datetime.fromisoformat(text).replace(tzinfo=None)


def as_text(rows, separator=",", line_end="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end, **options).writerows(rows)
    return text.getvalue()


def as_workbook(sheets, then=None, **options):
    """A cell may be (value, number format). `then` gets the open workbook."""
    data = io.BytesIO()
    defaults = {"default_date_format": "dd.mm.yyyy hh:mm", "strings_to_formulas": False}
    with xlsxwriter.Workbook(data, defaults | options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for y, row in enumerate(rows):
                for x, cell in enumerate(row):
                    value, layout = cell if isinstance(cell, tuple) else (cell, None)
                    sheet.write(y, x, value, layout and book.add_format({"num_format": layout}))
        if then:
            then(book)
    return data.getvalue()


def _file(name, content):
    content = as_text(content) if isinstance(content, list) else content
    return UserFile(name, content.encode() if isinstance(content, str) else content)


def read(campaign=TOML, runs=RUNS, failures=FAILURES, book=None, **options):
    """Each may be rows, text or bytes."""
    files = [_file("campaign.toml", campaign), _file("runs.csv", runs), _file("failures.csv", failures)]
    return read_campaign(*([UserFile("book.xlsx", book)] * 3 if book else files), ReadOptions(**options))


def verdict_of(**files):
    found = read(**files)
    return verdict_object(decide(found.evidence, notes=found.notes), found.zone, Wording())


def as_expected(verdict):
    failures = [{"id": failure["id"], "counted": failure["counted"]} for failure in verdict["failures"]]
    return {key: verdict[key] for key in EXPECTED} | {"failures": failures}


def records(**files):
    evidence = read(**files).evidence
    return sorted(evidence.runs), sorted(evidence.failures, key=lambda failure: failure.id)


def remarks(**files):
    return {remark["code"]: remark["text"] for remark in verdict_of(**files)["remarks"]}

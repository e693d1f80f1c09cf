import pdfplumber

from support.commands import EXAMPLE, progon_json


def printed(folder, *arguments):
    with pdfplumber.open(progon_json("report", *arguments, "--out", folder)["file"]) as pdf:
        return " ".join(page.extract_text() for page in pdf.pages)


def test_the_half_years_report_is_form_4_with_its_dates(tmp_path):
    text = printed(tmp_path, "half-year", EXAMPLE, "--period", "2026-H1", "--lang", "ru")
    assert all(part in text for part in ("форма 4", "30.09.2026", "30.09.2031", "Госстандарт"))


def test_the_blank_needs_no_hub(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = printed(tmp_path, "blank-half-year")
    assert text.count("Table 1") == 5
    assert "form 4" in text

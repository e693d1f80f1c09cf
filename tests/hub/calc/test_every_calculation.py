"""Every registered calculation with its example. A new one is held to all of this with no test of its own."""

import io
import math
import re
import subprocess
import sys
import tomllib
import zipfile
from collections import Counter
from importlib.resources import files
from xml.etree import ElementTree

import pytest

import progon_hub.calc
from progon_hub.calc import _typed_names, answers
from progon_hub.calc.answers import example_of, run
from progon_hub.calc.registry import calculations
from progon_hub.calc.shapes import fields, parameters, result_type
from progon_hub.formats.rendering.html import html_of
from progon_hub.formats.rendering.output import rendered
from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Language, Wording, catalogue
from progon_hub.problems import InputError
from support.commands import ROOT

every = pytest.mark.parametrize("calculation", calculations().values(), ids=calculations())
OWN_OPTIONS = {
    "json",
    "lang",
    "report",
    "chart",
    "example",
    "encoding",
    "decimal",
    "date_order",
    "clock_change",
    "help",
}


def numbers_in(value):
    if isinstance(value, dict | list):
        return [n for item in (value.values() if isinstance(value, dict) else value) for n in numbers_in(item)]
    return [value] if isinstance(value, float) else []


@every
def test_every_label_is_in_the_catalogue(calculation):
    name, texts = calculation.name, catalogue(Language.RU)
    wanted = [(f"calc-title.{name}",), (f"calc-about.{name}",)]
    for shape in (
        *parameters(calculation.function).values(),
        *answers.single_figures(result_type(calculation.function)),
    ):
        wanted += [(f"{name}.{shape.name}", f"field.{shape.name}"), *[(f"unit.{shape.unit}",)] * bool(shape.unit)]
        words = [choice for choice in shape.choices if re.search("[a-z]{2}", str(choice))]
        wanted += [(f"{name}.{shape.name}.{word}", f"choice.{word}") for word in words]
    assert [keys for keys in wanted if not texts.keys() & keys] == []


@every
def test_its_names_meet_none_of_the_front_ends(calculation):
    assert not parameters(calculation.function).keys() & OWN_OPTIONS
    assert not fields(result_type(calculation.function)).keys() & {"unit_of", "clauses"}
    assert calculation.function.__doc__
    assert calculation.function.__name__ in progon_hub.calc.__all__
    assert getattr(progon_hub.calc, calculation.function.__name__) is calculation.function


@every
@pytest.mark.parametrize("language", Language)
def test_the_example_has_a_clause_a_plot_and_every_form(calculation, language):
    say = Wording(language)
    done = run(calculation, example_of(calculation), ReadOptions(say))
    answer = answers.as_json(done.result, language)
    assert answer["clauses"]
    assert all(map(math.isfinite, numbers_in(answer)))
    assert all(0 <= (answer[key] or 0) <= 1 for key in ("true_alpha", "true_beta", "reliability") if key in answer)
    assert all(0 <= (answer[key] or 0) <= 1 for key, unit in answer["unit_of"].items() if unit == "fraction")
    assert ElementTree.fromstring(plot_svg(answers.first_plot(done, say), language)).tag.endswith("svg")
    assert "<svg" in html_of(answers.result_blocks(done, say), language)
    document = answers.document_of(done, say)
    assert rendered(document, "pdf").startswith(b"%PDF")
    for form, part in (("docx", "word/document.xml"), ("xlsx", "xl/workbook.xml")):
        assert part in zipfile.ZipFile(io.BytesIO(rendered(document, form))).namelist()


@every
def test_each_sample_file_reads(calculation):
    for name, shape in parameters(calculation.function).items():
        if shape.file:
            assert shape.file.read(UserFile(name, shape.file.example.encode()), ReadOptions())


@every
def test_what_is_no_number_is_refused_at_its_name_in_russian(calculation):
    for name, shape in parameters(calculation.function).items():
        for value in ("nan", "inf", "1e999", math.nan, -math.inf) if shape.kind in ("whole", "number") else ():
            given = [value] if shape.is_list and not isinstance(value, str) else value
            with pytest.raises(InputError) as raised:
                run(calculation, example_of(calculation) | {name: given}, ReadOptions(Wording(Language.RU)))
            place, cause = raised.value.problems[0]
            assert (place.split(".")[0], bool(re.search("[а-я]", cause))) == (name, True)


@every
def test_an_extreme_number_gives_an_answer_or_a_refusal(calculation):
    say = Wording()
    for name, shape in parameters(calculation.function).items():
        for text in ("0", "-1", "1e-300", "1e300") if shape.kind in ("whole", "number") else ():
            try:
                done = run(calculation, example_of(calculation) | {name: text}, ReadOptions())
            except InputError:
                continue
            assert all(map(math.isfinite, numbers_in(answers.as_json(done.result)))), (name, text)
            assert html_of(answers.result_blocks(done, say), say.language), (name, text)


def test_a_type_checker_is_told_of_every_public_name():
    for name in progon_hub.calc.__all__:
        assert getattr(_typed_names, name) is getattr(progon_hub.calc, name)


def test_the_manuals_index_names_each_once_beside_a_page_that_describes_it():
    index = (ROOT / "docs" / "engineer" / "calculations.md").read_text(encoding="utf-8").split("\n## ")[0]
    rows = [line for line in index.splitlines() if line.startswith("| ") and "`" in line]
    listed = [(name, re.search(r"\]\(([^#)]+)", row)[1]) for row in rows for name in re.findall("`(.+?)`", row)]
    assert sorted(name for name, _ in listed) == sorted(calculations())
    for name, page in listed:
        assert name in (ROOT / "docs" / "engineer" / page).read_text(encoding="utf-8"), (name, page)


def test_no_catalogue_key_is_in_two_files():
    keys = Counter(
        f"{section}.{key}"
        for file in files("progon_hub.messages").joinpath("en").iterdir()
        for section, texts in tomllib.loads(file.read_text(encoding="utf-8")).items()
        for key in texts
    )
    assert [key for key, count in keys.items() if count > 1] == []


def test_neither_the_commands_help_nor_the_package_loads_a_calculation():
    program = (
        "import sys, progon_hub.calc; from progon_hub.cli.main import app; app(['--help'], standalone_mode=False);"
        "print([m for m in sys.modules if m.startswith(('progon_hub.calc.', 'pydantic', 'numpy', 'scipy'))])"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert "  calc " in printed
    assert printed.splitlines()[-1] == "[]"

import pytest

from support.commands import ROOT


@pytest.fixture
def examples(monkeypatch):
    monkeypatch.chdir(ROOT / "examples" / "field")


@pytest.fixture
def file(tmp_path):
    def write(text, name="data.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write

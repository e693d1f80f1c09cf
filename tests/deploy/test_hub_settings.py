import runpy

import pytest

from support.commands import ROOT

TRY_HUB = runpy.run_path(str(ROOT / "deploy" / "try_hub.py"))
settings_problems = TRY_HUB["settings_problems"]


def test_the_shipped_file_and_systemds_other_spellings_are_taken():
    shipped = (ROOT / "deploy" / "system" / "hub.env").read_text()
    assert settings_problems(shipped.replace("#PROGON", "PROGON")) == []
    assert settings_problems(shipped + '; note\r\nPROGON_HOST = "::"\r\nTZ=UTC\n') == []


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("PROGON_HOST=hub.local", "line 2: PROGON_HOST must be an IP address"),
        ("PROGON_HOST=0.0.0.0 # all", "line 2: PROGON_HOST must be an IP address"),
        ("export PROGON_HOST=0.0.0.0", "line 2: write NAME=VALUE"),
        ("PROGON_HTTP_PORT=80", "line 2: PROGON_HTTP_PORT must be from 1024"),
        ("PROGON_HTTP_PORT=65536", "line 2: PROGON_HTTP_PORT must be from 1024"),
        ("PROGON_PORT=8000", "line 2: PROGON_PORT is not a setting"),
        ("PROGON_DATABASE=mysql://host/db", "line 2: PROGON_DATABASE must be a URL"),
        ("PROGON_LOG_FORMAT=xml", "line 2: PROGON_LOG_FORMAT must be text or json"),
        ("PROGON_FORMAT=2", "line 2: the file is in format 2"),
        ("PROGON_HTTP_PORT=8319", "the three ports must differ"),
    ],
)
def test_a_mistake_is_named_with_its_line(line, problem):
    [found] = settings_problems(f"\n{line}\n")
    assert found.startswith(problem)


def test_an_upgrade_that_would_refuse_the_stands_waits_for_a_choice(tmp_path, capsys):
    would, on_network = TRY_HUB["would_shut_stands_out"], 'PROGON_HOST = "0.0.0.0"\r\n#PROGON_ALLOW_PLAIN_STANDS=no\n'
    assert not would(on_network, tmp_path)
    (tmp_path / "progon.sqlite3").touch()
    assert [would(text, tmp_path) for text in (on_network, on_network.replace("#", ""), "")] == [True, False, False]
    (tmp_path / "hub.env").write_text(on_network)
    assert TRY_HUB["main"](tmp_path / "hub.env", tmp_path, tmp_path) == 1
    assert "PROGON_ALLOW_PLAIN_STANDS=yes" in capsys.readouterr().err
    (tmp_path / "tls").mkdir()
    assert not would(on_network, tmp_path)

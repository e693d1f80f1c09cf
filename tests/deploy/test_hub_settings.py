import runpy

import pytest

from support.commands import ROOT

settings_problems = runpy.run_path(str(ROOT / "deploy" / "try_hub.py"))["settings_problems"]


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

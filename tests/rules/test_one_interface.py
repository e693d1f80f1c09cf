"""Design rule 7: a rule is one file, and the code outside the rules' folder does not ask which rule it has."""

import io
import re
from contextlib import closing
from decimal import Decimal
from functools import cache
from pathlib import Path

import docx
import pytest

import progon_hub
from progon_hub.formats.tables.term_names import later_plans
from progon_hub.messages import catalogue
from progon_hub.problems import InputError
from progon_hub.reliability import rules
from progon_hub.reliability.rules.interface import DecisionRule
from progon_hub.reliability.rules.registry import all_rules, later_rules
from progon_hub.reliability.settings import parse_settings, stored_settings
from support.commands import progon, progon_json, write_folder
from support.local_hub import LocalHub
from support.people import signed_in
from support.stands import HOUR, MINUTE, HandStand

HUB = Path(progon_hub.__file__).parent
C = "/api/v1/campaigns/c"


@pytest.fixture
def one_more_file(monkeypatch):
    """As if added/quiet_spell.py had been put in the rules' folder before the program started."""
    monkeypatch.setattr(rules, "__path__", [*rules.__path__, str(Path(__file__).parent / "added")])
    all_rules.cache_clear()
    later_plans.cache_clear()
    yield
    for cached in (all_rules, later_plans, catalogue):
        cached.cache_clear()


def test_a_rule_in_one_new_file_goes_from_creation_to_a_signed_protocol(one_more_file, tmp_path):
    with closing(LocalHub(tmp_path / "hub")) as hub:
        approver, seats = signed_in(hub, "Inspector", "approver"), {"U1": ("s1", 1), "U2": ("s1", 2)}
        terms = {"plan": "quiet-spell", "duration": 3, "mtbf_hours": None, "run_hours": None}
        api = hub.campaign(seats, on_minutes=60, off_minutes=10, **terms)
        stand = HandStand(hub=hub, channels=2).sync().run(170 * MINUTE).sync()
        assert api.get("verdict")["hours_to_accept"] == pytest.approx(1, abs=0.02)

        # Each unit has run 2.5 h, so the 6 h are counted again from 5 h.
        stand.pins.freeze("1.state")
        stand.run(5 * MINUTE).sync()
        [failure] = api.get("failures")
        api.put(f"failures/{failure['id']}/classification", {"class": "independent"})
        stand.pins.frozen.clear()
        api.post(f"failures/{failure['id']}/release")
        stand.sync().run(6 * HOUR).sync()
        signed = approver.post(f"{C}/signatures", json={"digest": api.get("standing")["digest"]}).json()

        verdict = api.get("verdict")
        assert (signed["status"], verdict["verdict"], verdict["counted_failures"]) == ("signed", "accept", 1)
        assert verdict["total_hours"] == pytest.approx(11, abs=0.02)
        for language, words in (("en", "3 h on end with no failure"), ("ru", "3 ч подряд без отказов")):
            protocol = docx.Document(io.BytesIO(hub.client.get(f"{C}/signatures/1/protocol.{language}.docx").content))
            assert any(words in paragraph.text for paragraph in protocol.paragraphs)
        for name in ("bundle.zip", "protocol.en.pdf"):
            (tmp_path / name).write_bytes(hub.client.get(f"{C}/signatures/1/{name}").content)
        checked = progon("verify", tmp_path / "bundle.zip", "--protocol", tmp_path / "protocol.en.pdf")
        assert (checked.exit_code, checked.stdout[:5]) == (0, "SOUND")

        (book := tmp_path / "c.xlsx").write_bytes(hub.client.get(f"{C}/export.xlsx?lang=ru").content)
        assert progon_json("evaluate", book) == verdict
        assert "restarts: 1" in progon("evaluate", write_folder(tmp_path / "files", api.export())).stdout
        assert "Quiet spell" in progon("plan", "--plan", "quiet-spell", "--hours", 3).stdout
        pages = ["/new", "/new/quiet-spell?duration=3"]
        pages += [f"/campaigns/c{page}" for page in ("", "/sample", "/method", "/statistics", "/story", "/documents")]
        assert [page for page in pages if "Quiet spell" not in approver.get(page).text] == []


def subclasses(base):
    return [found for each in base.__subclasses__() for found in (each, *subclasses(each))]


@cache
def ways_of_asking():
    """A line names a rule's class, compares a plan's name, or reads one of the two marks of a family."""
    names, classes = "|".join(later_rules()), "|".join(each.__name__ for each in subclasses(DecisionRule))
    return re.compile(
        rf"""\.(line_plan|judges_units_alone)\b|isinstance\([\w.]*rule\b|rules\.\w+ import .*\b({classes})\b"""
        rf"""|\b(plan|name|rule\.kind) (==|!=|in|not in) [(\[{{]?["']({names}|by-unit)["']"""
        r"""|\.plan (==|!=)|if (not )?[\w.]*\.unit_results\b"""
    )


@pytest.mark.parametrize(
    "line",
    [
        'if campaign.settings.plan == "burn-in":',
        '{% if plan != "own" %}',
        "if plan := settings.rule.line_plan:",
        "if isinstance(settings.rule, UnitRule):",
        "from progon_hub.reliability.rules.by_unit import UnitRule",
    ],
)
def test_the_count_sees_each_way_of_asking(line):
    assert ways_of_asking().search(line)


def test_only_a_handful_of_lines_outside_the_rules_folder_ask_which_rule_it_is():
    asking = [
        f"{path.relative_to(HUB)}: {line.strip()}"
        for path in (*HUB.rglob("*.py"), *HUB.rglob("*.html"))
        if path.parent != HUB / "reliability" / "rules"
        for line in path.read_text(encoding="utf-8").splitlines()
        if ways_of_asking().search(line)
    ]
    assert len(asking) <= 6, "\n".join(asking)


@pytest.mark.parametrize(
    "beyond",
    [{"units": 2}, {"name": "x" * 5000}, {"duration": "2000000000"}, {"shortened_to": "4", "yearly_use": "1"}],
)
def test_stored_settings_are_read_though_today_they_would_be_refused(beyond):
    values = {"name": "Kettle", "plan": "failure-free", "duration": "5", "reliability": "0.8"} | beyond
    with pytest.raises(InputError):
        parse_settings(values)

    settings = stored_settings(values)

    assert settings.rule.sizing.run == Decimal(values.get("shortened_to", values["duration"]))
    assert {key: str(settings.written()[key]) for key in values} == {key: str(given) for key, given in values.items()}

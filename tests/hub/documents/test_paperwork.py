"""The lab's settings, protocols' numbers and a campaign's particulars."""

import re
from datetime import UTC, datetime

import pytest

from progon_hub.campaigns import audit
from progon_hub.campaigns.commands.paperwork_commands import give_number
from support.commands import progon, progon_json
from support.paper import read_paper
from support.people import refusal, signed_in
from support.stands import HOUR, HandStand

C = "/api/v1/campaigns/c"


def numbered(hub, name):
    body = {"id": name, "name": "T", "plan": "1.2", "mtbf_hours": 10, "run_hours": 750}
    hub.client.post("/api/v1/campaigns", json=body).raise_for_status()
    give_number(hub.hub, name)
    return hub.hub.campaign(name).number


def set_lab(hub, **settings):
    return hub.client.put("/api/v1/lab", json=settings)


def test_a_number_never_changes_or_repeats_whatever_the_settings_become(hub):
    assert [numbered(hub, name) for name in "ab"] == ["1/2026", "2/2026"]
    set_lab(hub, numbering="ИЛ-{nnn}", next_count=41)
    assert [numbered(hub, name) for name in "acd"] == ["1/2026", "ИЛ-041", "ИЛ-042"]
    assert set_lab(hub, next_count=1).json()["next_count"] == 3
    assert numbered(hub, "e") == "3/2026"
    hub.set_time(int(datetime(2027, 1, 1, tzinfo=UTC).timestamp() * 1000))
    assert [numbered(hub, name) for name in "fb"] == ["1/2027", "2/2026"]


@pytest.mark.parametrize("pattern", ["", "7", "{year}", "{n}{0}", "{n.__class__}", "{n}}"])
def test_a_pattern_needs_a_count_and_takes_nothing_else(hub, pattern):
    assert refusal(set_lab(hub, numbering=pattern)).startswith("422 numbering: ")


def test_a_revised_protocol_is_a_draft_under_its_number_and_the_signed_one_is_kept(hub, tmp_path):
    api, approver = hub.campaign({"A": ("s1", 1)}), signed_in(hub, "Anna", "approver")
    HandStand(hub=hub).sync().run(49 * HOUR).sync()

    def sign():
        approver.post(f"{C}/signatures", json={"digest": api.get("standing")["digest"]}).raise_for_status()

    def protocol():
        return hub.client.get(f"{C}/documents/protocol?format=xlsx").content

    sign()
    first = protocol()
    late = api.post("failures", {"unit": "A", "time": "2026-03-02T09:00", "symptom": "Hum", "holds_unit": False})
    api.put(f"failures/{late['id']}/classification", {"class": "misuse"})
    set_lab(hub, numbering="N{n}")
    assert [read_paper(protocol()).has(text) for text in ("DRAFT", "No. 1/2026")] == [True, True]
    assert "no longer in force: No. 1/2026, revision 1" in approver.get("/campaigns/c/documents").text
    sign()
    assert [read_paper(protocol()).has(text) for text in ("DRAFT", "No. 1/2026, revision 2")] == [False, True]
    progon_json("report", "protocol", "--data", hub.folder, "--revision", 1, "--out", tmp_path / "old.xlsx")
    assert (tmp_path / "old.xlsx").read_bytes() == first


@pytest.mark.parametrize("form", ["pdf", "docx", "xlsx"])
def test_a_second_person_approves_the_protocol_and_agrees_to_the_report(hub, form):
    def head(path):
        text = read_paper(hub.client.get(f"{path}format={form}&lang=ru").content).pages[0]
        return re.findall("УТВЕРЖДАЮ|СОГЛАСОВАНО", text), re.findall("Госприёмка|Главный инженер", text)

    hub.campaign({"A": ("s1", 1)})
    chief = {"position": "Главный инженер"}
    with hub.database.writing() as connection:
        stored = {"name": "", "approver": chief | {"name": ""}, "signatories": [], "numbering": "{n}"}
        details = {"format": 1, "lab": stored, "next_count": None, "reason": ""}
        audit.append(connection, hub.now_ms, "x", audit.NO_CAMPAIGN, "lab-settings", details)
    assert head(f"{C}/documents/protocol?") == (["УТВЕРЖДАЮ"], ["Главный инженер"])
    set_lab(hub, approver=chief, second_approver={"position": "Госприёмка"}).raise_for_status()
    # App. 10 and App. 12
    both = ["Госприёмка", "Главный инженер"]
    assert head(f"{C}/documents/protocol?") == (["УТВЕРЖДАЮ", "УТВЕРЖДАЮ"], both)
    assert head("/api/v1/documents/half-year?period=2026-H1&") == (["СОГЛАСОВАНО", "УТВЕРЖДАЮ"], both)


def test_a_restore_names_the_numbers_that_it_loses_and_says_what_to_do(hub, tmp_path):
    set_lab(hub, numbering="ИЛ-{nnn}", next_count=41)
    progon_json("backup", "--data", hub.folder, "--out", tmp_path / "backup")
    numbered(hub, "a")
    hub.database.close()
    told = progon("restore", tmp_path / "backup", "--data", hub.folder, "--replace").stdout
    assert "Protocol's number given  ИЛ-041" in told
    assert "“Next count”" in told


def test_changes_are_audited_once_and_one_made_meanwhile_is_not_overwritten(hub):
    api, engineer = hub.campaign({"A": ("s1", 1)}), signed_in(hub, "Boris", "engineer")
    for _ in range(2):
        engineer.put(f"{C}/particulars?why=From the label", json={"model": "M1", "version": 0}).raise_for_status()
        set_lab(hub, name="Lab", next_count=1)
    [entry] = [action for action in api.get("actions") if action["kind"] == "particulars"]
    assert (entry["actor"], entry["details"]) == (
        "Boris",
        {"format": 1, "changes": {"model": "M1"}, "reason": "From the label"},
    )
    assert [action["kind"] for action in hub.client.get("/api/v1/actions").json()].count("lab-settings") == 1
    assert "Boris has saved" in refusal(hub.client.put(f"{C}/particulars", json={"model": "M2", "version": 0}))
    stranger = {"early_failures": [{"unit": "Z", "stage": "vibration"}]}
    assert refusal(hub.client.put(f"{C}/particulars", json=stranger)).startswith("422 early_failures.0.unit")
    assert api.put("particulars", api.get("particulars"))["model"] == "M1"


def test_a_later_format_is_refused_and_stops_nothing_else(hub):
    api = hub.campaign({"A": ("s1", 1)})
    with hub.database.writing() as connection:
        audit.append(connection, hub.now_ms, "x", "c", "particulars", {"format": 2})
    assert "a newer Progon" in refusal(hub.client.put(f"{C}/particulars", json={}))
    assert api.get("verdict")["verdict"] == "continue"

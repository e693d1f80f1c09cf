"""A live campaign's documents: 68 units with 40 failures, signed; and one with none."""

import csv
import hashlib
import io
import re
from contextlib import closing

import openpyxl
import pytest

from support.busy_campaign import MARKUP, PARTICULARS, busy_campaign
from support.commands import progon, progon_json
from support.local_hub import LocalHub
from support.paper import number, read_paper
from support.people import signed_in
from support.stands import MINUTE, HandStand

LAB = {"name": MARKUP, "approver": {"position": "Главный инженер"}, "signatories": [{"position": "Контролёр"}]}


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    with closing(LocalHub(tmp_path_factory.mktemp("busy"))) as hub:
        api = busy_campaign(hub)
        hub.client.put("/api/v1/lab", json=LAB).raise_for_status()
        signing = {"digest": api.get("standing")["digest"]}
        signed_in(hub, "Anna", "approver").post("/api/v1/campaigns/c/signatures", json=signing).raise_for_status()
        yield hub, api


def document(hub, kind, form="xlsx", lang="ru"):
    response = hub.client.get(f"/api/v1/campaigns/c/documents/{kind}", params={"format": form, "lang": lang})
    assert response.status_code == 200, response.text
    return response.content


@pytest.mark.parametrize("form", ["pdf", "docx", "xlsx"])
def test_the_signed_protocol_has_the_verdict_every_failure_and_users_text_as_text(busy, form):
    hub, api = busy
    paper, verdict = read_paper(document(hub, "protocol", form)), api.get("verdict")
    labels = ("Суммарная наработка, ч", "Число учитываемых отказов", "Оценка наработки на отказ, ч")
    expected = [verdict[key] for key in ("total_hours", "counted_failures", "mtbf_hours")]
    assert [paper.figure(label) for label in labels] == pytest.approx(expected, abs=0.005)
    # App. 6, Table 11
    assert expected[:2] == [84_400, 9]
    exported = {row["id"] for row in csv.DictReader(io.StringIO(api.export()["failures.csv"]))}
    listed = {row[0]: row[7] == "да" for row in paper.rows if len(row) == 9 and row[0] in exported}
    assert listed == {f["id"]: f["counted"] and not f["after_decision"] for f in verdict["failures"]}
    assert len(listed) == 40
    bundle = hub.client.get("/api/v1/campaigns/c/signatures/1/bundle.zip").content
    for text in (MARKUP, "не соответствует (41,5)", "№ 1/2026", "по 06.11.2026", hashlib.sha256(bundle).hexdigest()):
        assert paper.has(text), text
    assert "ПРОЕКТ" not in paper.text


@pytest.mark.parametrize("kind", ["programme", "journal", "failure-summary", "repairability", "measurement-error"])
def test_every_other_document_is_a_draft_and_holds_no_formula(busy, kind):
    hub, api = busy
    content = document(hub, kind)
    paper = read_paper(content)
    assert paper.has(MARKUP)
    assert all("ПРОЕКТ" in sheet for sheet in paper.pages)
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(content)) for row in sheet.rows for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    if kind in ("journal", "failure-summary"):
        assert all(paper.has(failure["id"]) for failure in api.get("verdict")["failures"])


def test_form_2_counts_each_failure_once_and_keeps_the_mechanical_stage_apart(busy):
    paper = read_paper(document(busy[0], "protocol"))
    form = next(table for table in paper.tables if "Всего отказов" in [row[0] for row in table])
    rows = [row for row in form if row[1] not in ("Итого", "") and isinstance(row[6], int)]
    # Of the 40 entries, four are damage and four are false alarms.
    assert sum(row[6] for row in rows) == paper.row("Всего отказов")[6] == 32
    assert (paper.row("Всего отказов")[2], paper.row("Конденсатор")[6:]) == (1, [2, 6.25])


def test_the_account_of_hours_adds_up(busy):
    paper = read_paper(document(busy[0], "protocol", lang="en"))
    # 67 units ran 18 cycles of 80 h, and one was held after 3.
    _, _, whole, struck, counted, _ = next(row for row in paper.rows if row[:3] == ["Total", "", (67 * 18 + 3) * 80])
    later = re.search(r"Of the whole run, ([\d .]+) h came after the decision", paper.text)[1]
    assert struck + counted + number(later) == pytest.approx(whole, abs=0.005)


def test_a_persons_own_full_stop_is_not_doubled(busy):
    assert read_paper(document(busy[0], "repairability")).has("сохраняется. Замена")


def test_the_command_and_the_api_give_the_stored_bytes_whatever_is_entered_later(busy, tmp_path):
    hub, api = busy
    stored = hub.client.get("/api/v1/campaigns/c/signatures/1/protocol.ru.pdf").content
    api.put("particulars", PARTICULARS | {"model": "Другая"})
    written = progon_json("report", "protocol", "--data", hub.folder, "--lang", "ru", "--out", tmp_path)
    assert (written["draft"], written["revision"]) == (False, 1)
    assert (tmp_path / "protocol.ru.pdf").read_bytes() == document(hub, "protocol", "pdf") == stored
    assert progon("report", "protocol", "--data", hub.folder, "--revision", 2, "--out", tmp_path).exit_code == 2
    assert read_paper(document(hub, "programme")).has("Другая")
    assert hub.client.post("/api/v1/verification").json()["sound"]


def test_the_half_year_of_a_hub(busy, tmp_path):
    hub, _ = busy
    written = progon_json("report", "half-year", "--data", hub.folder, "--out", tmp_path / "r.xlsx")
    assert read_paper(written["file"]).row("1/2026")[3:6] == [68, 84_400, 9]
    for period, has_it in (("2026-H2", True), ("2025-H2", False), ("2027-H1", False)):
        content = hub.client.get(f"/api/v1/documents/half-year?format=docx&period={period}").content
        assert read_paper(content).has("9377.78") == has_it


def test_a_campaign_with_no_failure(hub):
    busy_campaign(hub, failures=0, particulars=None)
    paper = read_paper(document(hub, "protocol", "pdf", "en"))
    assert (paper.figure("Total operating time, h"), paper.figure("Counted failures")) == (22_000, 0)
    assert paper.has("No failure was recorded")
    assert all("DRAFT" in page for page in paper.pages)
    assert read_paper(document(hub, "failure-summary", lang="en")).text.count("No failures") == 4


def test_a_planned_campaign_has_every_document(hub):
    hub.client.post(
        "/api/v1/campaigns", json={"id": "c", "name": "T", "plan": "50", "mtbf_hours": 7500, "run_hours": 750}
    )
    for kind in ("protocol", "journal", "blank-journal", "failure-summary", "repairability", "measurement-error"):
        assert "ПРОЕКТ" in read_paper(document(hub, kind)).text
    assert "Отказов нет" not in read_paper(document(hub, "failure-summary")).row(
        "Испытания на прочность при транспортировании или виброустойчивость"
    )
    # App. 14
    assert read_paper(document(hub, "programme")).figure("Предельное число отказов") == 6
    assert hub.client.get("/api/v1/documents/half-year").status_code == 422


def test_quotas_and_the_instruments_readings_reach_the_protocol_and_the_journal(hub):
    limits = [{"quantity": "temperature_c", "low": 15, "high": 35}]
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, conditions=limits, hand_controls=["lid"])
    stand = HandStand(hub=hub).sync()
    for celsius in (21.5, 36.25, 24):
        stand.run(5 * MINUTE).agent.measure("temperature_c", 0, round(celsius * 10**6), stand.mono_ms)
        stand.run(15 * MINUTE).sync()
    for unit, count in (("A", 500), ("B", 499)):
        api.post("actuations", {"unit": unit, "control": "lid", "time": "2026-03-02T08:30", "count": count})
    paper = read_paper(document(hub, "protocol", lang="en"))
    assert paper.row("lid") == ["lid", 500, 499, 500, 1, "B (499)"]
    assert paper.row("Ambient temperature, °C")[1] == "from 21.5 to 36.25"
    assert paper.row("from 15 to 35")[4] == 36.25
    assert not paper.has("the quota does not apply")
    api.post("removals", {"unit": "B"})
    assert read_paper(document(hub, "protocol", lang="en")).has("the quota does not apply")
    assert read_paper(document(hub, "journal", lang="en")).has("21.5 … 36.2")

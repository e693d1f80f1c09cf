"""A lab's work in a real browser, on a hub in its own process."""

import io
import zipfile
from contextlib import closing

import pytest
from playwright.sync_api import expect

from progon_sim.api import CampaignApi
from progon_sim.bench import Bench
from progon_sim.card import Card
from progon_sim.real_site import RealSite
from progon_sim.rig import Rig, deliver
from progon_sim.scenario import HOUR_MS, START_MS
from progon_sim.truth import Truth
from progon_sim.unit import Production, Unit
from support.browser import Person, chromium
from support.commands import progon_json, write_folder
from support.people import PASSWORD
from support.served import ServedHub

MARKUP = "<img src=x onerror=alert(1)>\"'</textarea>{x}"
PNG = bytes.fromhex(
    "89504e470d0a1a0a0000000d49484452000000010000000108060000001f15c489"
    "0000000d49444154789c6360606060000000050001a5f645400000000049454e44ae426082"
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def site(tmp_path):
    with closing(RealSite(tmp_path, "grpc")) as site:
        yield site


@pytest.fixture
def people(browser, site):
    opened = []

    def person(name, role, language="en"):
        site.client.post("/api/v1/users", json={"name": name, "password": PASSWORD, "role": role}).raise_for_status()
        opened.append(Person(browser, site.client.base_url, language))
        return opened[-1].sign_in(name, PASSWORD)

    yield person
    for one in opened:
        one.context.close()
    assert [error for one in opened for error in one.errors] == []


def stand_with(site, serials):
    units = [Unit(serial, 1, 10**9, Production()) for serial in serials]
    rig = Rig("s1", Bench(units, ["volume"], Truth(), START_MS), Card(), site.link("s1", 0), 1)
    deliver([rig])
    return rig, units


def run_until(site, rig, hours):
    rig.run_until(START_MS + hours * HOUR_MS)
    site.set_time(rig.bench.now_ms)
    deliver([rig])


def running_campaign(site):
    """Plan 1.3 with T0 = 60 h: a failure within 4 h rejects, and none accepts at 55 h. Unit B fails at 3.5 h."""
    api = CampaignApi(site.client, "c")
    api.create(name="TV", plan="1.3", mtbf_hours=60, run_hours=750)
    api.post("assignments", {"assignments": [{"unit": u, "stand": "s1", "channel": n} for n, u in enumerate("AB", 1)]})
    api.post("start")
    rig, units = stand_with(site, "AB")
    units[1].broken = True
    run_until(site, rig, 9)
    return api, rig


@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_campaign_from_plan_to_signature_with_markup_in_every_text(site, people, tmp_path, language):
    engineer, operator = people("Engineer", "engineer", language), people("Оператор", "operator", language)
    t, page = engineer.t, engineer.page
    engineer.sees("main", t("no-campaigns"))
    page.get_by_role("link", name=t("new-campaign")).click()
    engineer.fill("main", {"product": "tv", "stage": "prototype", "t0": "100"}, "compare-plans", saves=False)
    # Plan 1.3 has Tα = 166.67 h, and accepts at 91.67 h with no failure and 158.33 h with one.
    page.get_by_role("radio", name="1.3").check()
    engineer.fill("main", {"name": MARKUP, "why-optional": MARKUP}, "create", saves=False)
    page.wait_for_url("**/sample")
    base = page.url.removesuffix("/sample")

    engineer.go("method")
    row = page.locator("#parameters [data-row]").first
    for name, value in (("name", MARKUP), ("unit", "<b>"), ("high", "55,5")):
        row.locator(f"[name={name}]").fill(value)
    engineer.press("#parameters", "save")
    engineer.fill("#controls", {"stand-controls": "volume", "hand-controls": "lid"}, "save")

    serials, page = ["001", "002", MARKUP], operator.page
    page.goto(f"{base}/sample")
    operator.fill("#register", {"serials": "\n".join(serials[1:]), "model": MARKUP}, "register")
    listed = {"name": "list.csv", "mimeType": "text/csv", "buffer": "Заводской номер\n001".encode("cp1251")}
    operator.fill("#upload", {"file": listed}, "upload")
    operator.fill("#seats", {"stand": "s1", "channels": 2})
    operator.press("#seats", "fill-seats", saves=False)
    operator.press("#seats", "assign")
    operator.fill("#seats", {"stand": "bench", "by-hand": True})
    operator.press("#seats", "fill-seats", saves=False)
    operator.press("#seats", "assign")
    page.locator("#mechanical summary").click()
    page.locator("#mechanical [name=symptom]").first.fill(MARKUP)
    operator.press("#mechanical", "mechanical-record")
    operator.go("overview")
    operator.sees("#control", t("refusal.mechanical-failed", limit=10))
    operator.go("sample")
    operator.press("#mechanical", "mechanical-record")

    def measure(value):
        operator.go("measurements")
        expect(page.locator("input.due")).to_have_count(3)
        for field in page.locator("input.due").all():
            field.fill(value)
        operator.press("#enter", "save")

    measure("50,1")
    operator.go("overview")
    operator.press("#control", "start")
    rig, _ = stand_with(site, serials[:2])
    run_until(site, rig, 48)

    operator.go("failures")
    photo = {"name": "seen.png", "mimeType": "image/png", "buffer": PNG}
    seen = {"unit": "002", "time": "2026-03-03T18:00", "symptom": MARKUP, "photo": photo}
    operator.fill("#report", seen, "report", saves=False)
    expect(page.locator("img.photo")).to_have_js_property("naturalWidth", 1)
    engineer.page.goto(page.url)
    texts = ("column.group", "column.fix_document", "column.fix_test", "part", "position", "description")
    choices = {"column.class": "independent", "origin": "component", "cause": "component.capacitor"}
    engineer.fill("#classify", dict.fromkeys(texts, MARKUP) | choices, "save")
    operator.fill("#repair", {"find-minutes": 20, "fix-minutes": "7,5", "work": MARKUP}, "log-repair")
    operator.press("#release", "release")
    run_until(site, rig, 120)

    operator.go("run")
    for name, time in (("start", "2026-03-06T20:00"), ("end", "2026-03-07T03:00")):
        page.locator(f"#hand-hours [name={name}]").first.fill(time)
    operator.press("#hand-hours", "save")
    operator.go("overview")
    operator.sees("#verdict", t("verdict.accept"))
    operator.sees("#verdict", t("waiting.quotas", count=4))
    operator.sees("#verdict", t("waiting.measurements", count=3))
    engineer.go("method")
    engineer.fill("#controls", {"stand-controls": "", "hand-controls": "lid", "why": MARKUP}, "save")
    operator.go("run")
    for serial in serials:
        operator.fill("#hand-presses", {"unit": serial, "count": 500}, "save")
    measure("55.5")

    approver = people("Approver", "approver", language)
    approver.page.goto(base)
    approver.sees("#verdict", t("standing.final"))
    approver.fill("#verdict", {"why-optional": MARKUP}, "sign")
    approver.sees("#verdict", t("standing.signed"))
    with approver.page.expect_download() as download:
        approver.page.get_by_role("link", name=t("signed-files")).click()
    with zipfile.ZipFile(io.BytesIO(download.value.path().read_bytes())) as signed:
        folder = write_folder(tmp_path / "signed", {name: signed.read(name).decode() for name in signed.namelist()})
    verdict = progon_json("evaluate", folder)
    assert (verdict["verdict"], verdict["total_hours"], verdict["name"]) == ("accept", pytest.approx(158.3333), MARKUP)

    failure = f"/failures/{verdict['failures'][0]['id']}"
    tabs = ("", "/sample", "/method", "/measurements", "/run", "/failures", failure, "/unit?unit=002", "/audit")
    for address in (*(base + tab for tab in tabs), "/", "/wall"):
        approver.page.goto(address)
        approver.sees("main", MARKUP[:30])
        assert approver.page.locator("img:not(.photo)").count() == 0
    approver.page.goto(f"{base}/unit?unit=002")
    approver.page.locator("tr.struck").get_by_role("link", name=t("stand-events", stand="s1")).click()
    approver.sees("tr:target", t("event.cycle_started"))
    approver.page.goto(f"{base}/audit")
    approver.press("main", "verify", saves=False)
    approver.sees("output", t("verified"))


def test_a_reclassification_is_previewed_moves_the_verdict_live_and_overwrites_nobody(site, people):
    api, _ = running_campaign(site)
    watcher, first, second = people("Viewer", "viewer"), people("First", "engineer"), people("Second", "engineer")
    watcher.page.goto("/campaigns/c")
    watcher.sees("#verdict", "REJECT provisional")
    for person in (first, second):
        person.page.goto(f"/campaigns/c/failures/{api.get('failures')[0]['id']}")
    second.fill("#classify", {"column.class": "independent"})
    first.fill("#classify", {"column.class": "misuse"})
    first.sees("output", "Now: REJECT, 3.42 h, counted failures: 1 If saved: CONTINUE, 7.83 h, counted failures: 0")
    assert api.get("verdict")["verdict"] == "reject"
    first.press("#classify", "save")
    watcher.sees("#verdict", "CONTINUE")
    watcher.sees("#chart", "counted failures: 0")
    second.press("#classify", "save", saves=False)
    second.sees("#classify .problems", "First has saved a change")
    assert api.get("failures")[0]["class"] == "misuse"


def test_the_wall_shows_silence_and_a_page_recovers_when_the_hub_restarts(site, people):
    api, rig = running_campaign(site)
    viewer = people("Viewer", "viewer")
    viewer.page.goto("/wall")
    expect(viewer.page.locator(".seat")).to_have_text(["●Arunning", "✕Bfailed"])
    site.kill_hub()
    expect(viewer.page.locator("#offline")).to_be_visible()
    site.set_time(START_MS + 11 * HOUR_MS)
    site.start_hub()
    expect(viewer.page.locator("#offline")).to_be_hidden()
    viewer.sees(".stand", "SILENT 2:00")
    expect(viewer.page.locator(".seat").first).to_have_text("?Aunknown")
    run_until(site, rig, 11)
    viewer.sees(".stand", "Running")
    api.post("failures", {"unit": "A", "time": "2026-03-02T18:00:00Z", "symptom": MARKUP})
    viewer.sees("#alert-bar", MARKUP)


def test_the_first_administrator_is_made_with_the_printed_code_by_keyboard_alone(browser, tmp_path):
    with closing(ServedHub(tmp_path / "data")) as served:
        admin = Person(browser, served.client.base_url)
        page = admin.page
        page.goto("/?next=//elsewhere.invalid/")
        page.get_by_label("One-time code").focus()
        for text in (served.started["setup_code"], "Root", PASSWORD):
            page.keyboard.type(text)
            page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        admin.sees("main", "There is no campaign yet")
        admin.go("admin")
        admin.fill("#new-user", {"user-name": "Ira", "password": PASSWORD, "role": "operator"}, "create")
        admin.sees("#users", "Ira · operator")
        admin.fill("#channels", {"language": "ru", "why-optional": MARKUP}, "save")
        admin.sees("#trail", MARKUP)
        page.goto("/account")
        admin.fill("main", {"name": MARKUP}, "create", saves=False)
        admin.sees("#tokens", MARKUP)
        token = {"Authorization": f"Bearer {page.locator('output').inner_text()}"}
        assert served.client.get("/api/v1/me", headers=token).json()["name"] == "Root"
        admin.press(page.locator("#tokens tr", has_text="Root"), "revoke")
        assert served.client.get("/api/v1/me", headers=token).status_code == 401
        page.get_by_role("link", name="Русский").click()
        page.wait_for_url("**lang=ru")
        page.get_by_role("button", name="Выйти").click()
        admin.sees("h1", "Войти")
        admin.context.close()
    assert admin.errors == []


def test_the_demos_link_signs_in(browser, site):
    CampaignApi(site.client, "demo").create(name="Demo", plan="1.1", mtbf_hours=7500, run_hours=750)
    visitor = Person(browser, site.client.base_url).by_link(site.sign_in_link("demo", "admin"))
    visitor.sees("#figures", "22000")
    visitor.context.close()

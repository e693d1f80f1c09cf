"""The burn-in share and the story of a campaign that the real agent core is running."""

import html
import math
import re

import pytest

from support.commands import progon, progon_json, write_folder
from support.people import signed_in
from support.stands import HOUR, HandStand

PLAN = {"mtbf_hours": 1000, "run_hours": 12}


@pytest.fixture
def lot(hub):
    """The cycle powers a unit from 08:00. B fails two hours in."""
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, **PLAN)
    stand = HandStand(hub=hub).sync().run(3 * HOUR).sync()
    api.post("failures", {"unit": "B", "time": "2026-03-02T10:00:00Z", "symptom": "No picture"})
    return api, stand


def test_the_share_has_a_range_until_the_lot_is_through(lot):
    api, stand = lot
    early = api.get("burn-in")
    assert (early["share"], early["unfinished_units"]) == (None, 1)
    assert (early["lowest_share"], early["highest_share"]) == pytest.approx((5 / 24, 14 / 24), abs=0.002)
    assert (early["reached_hours"], early["share_so_far"]) == pytest.approx((3, 5 / 6), abs=0.02)
    stand.run(14 * HOUR).sync()
    done = api.get("burn-in?confidence=0.5")
    assert done["share"] == pytest.approx(14 / 24, abs=0.001)
    assert done["lower_share"] == pytest.approx(done["share"] - math.sqrt(math.log(2) / 4))


def test_the_route_the_hubs_folder_and_the_export_agree(hub, lot, tmp_path):
    api, _ = lot
    export = write_folder(tmp_path / "export", api.export())
    served = api.get("burn-in?hours=2.5")
    assert served["share"] == pytest.approx(0.9, abs=0.002)
    assert progon_json("burn-in", "--data", hub.folder, "--hours", "2,5") == served
    assert progon_json("calc", "campaign-burn-in", export, "--hours", 2.5) == served
    assert progon("burn-in", "--data", hub.folder, "--report", tmp_path / "a.pdf").exit_code == 0
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert progon("burn-in", "--data", hub.folder, "--hours", 0).exit_code == 2


def test_the_story_of_a_campaign_is_that_of_its_export(lot, tmp_path):
    api, stand = lot
    stand.run(14 * HOUR).sync()
    export = write_folder(tmp_path / "export", api.export())
    served = api.get("story?predicted_hours=9000")
    assert served["tested"]["failures"] == 1
    assert progon_json("calc", "story", "--campaign", export, "--predicted-hours", 9000) == served


@pytest.mark.parametrize("page", ["burn-in?hours=2,5&lang=ru", "story?predicted_hours=9000&field_units=&lang=en"])
def test_a_viewer_sees_the_plot_and_gets_the_report(hub, lot, page):
    viewer = signed_in(hub, "reader", "viewer")
    text = viewer.get(f"/campaigns/c/{page}").text
    assert "<svg" in text
    link = html.unescape(re.search(r'href="([^"]*format=pdf)"', text)[1])
    assert viewer.get(link).content.startswith(b"%PDF")


def test_what_cannot_be_worked_out_is_said_on_the_page(hub):
    hub.campaign({"A": ("s1", 1)}, **PLAN)
    viewer = signed_in(hub, "reader", "viewer")
    assert "no counted hours yet" in viewer.get("/campaigns/c/story").text
    refused = viewer.get("/campaigns/c/story", params={"predicted_hours": "<b>"}).text
    assert "is not a number" in refused
    assert "<b>" not in refused
    assert hub.client.get("/api/v1/campaigns/c/burn-in?hours=nan").status_code == 422
    assert hub.client.get("/api/v1/campaigns/nowhere/burn-in").status_code == 404


@pytest.mark.parametrize("plan", [PLAN, {"plan": "burn-in", "duration": 10, "units": 3}], ids=["MTBF", "burn-in"])
def test_only_a_burn_in_has_the_tab(hub, plan):
    hub.client.post("/api/v1/campaigns", json={"id": "c", "name": "Test", "plan": "1.2", **plan}).raise_for_status()
    viewer, link = signed_in(hub, "reader", "viewer"), 'href="/campaigns/c/burn-in"'
    assert (link in viewer.get("/campaigns/c").text) == (plan is not PLAN)
    assert link in viewer.get("/campaigns/c/statistics").text

"""What docs/administrator/deploy.md says that a restart in mid-test costs."""

import csv
import io
import shutil
from contextlib import closing
from datetime import datetime

import pytest

from progon_sim.api import CampaignApi
from support.local_hub import LocalHub
from support.stands import HOUR, MINUTE, HandStand

SETTINGS = {"cyclogram": "tv-group-ii", "mtbf_hours": 7500}


def restart(stand):
    stand.agent.shut_down(stand.mono_ms)
    assert not is_powered(stand)
    stand.boot(after_ms=MINUTE)
    return stand.sync().run(MINUTE)


def is_powered(stand):
    return "1.power" in stand.pins.active


def minutes_by_cycle(api):
    minutes = {}
    for row in csv.DictReader(io.StringIO(api.export()["runs.csv"])):
        span = datetime.fromisoformat(row["end"]) - datetime.fromisoformat(row["start"])
        minutes[row["cycle"]] = minutes.get(row["cycle"], 0) + round(span.total_seconds() / 60)
    return list(minutes.values())


@pytest.mark.parametrize("resumes", [False, True])
def test_a_restart_closes_the_cycle_keeps_its_hours_and_waits_unless_told_to_resume(hub, resumes):
    api = hub.campaign({"A": ("s1", 1)}, resume_after_power_cut=resumes, **SETTINGS)
    stand = restart(HandStand(hub=hub).sync().run(2 * HOUR))
    assert is_powered(stand) == resumes
    if not resumes:
        assert not is_powered(stand.run(HOUR).sync())
        api.post("start")
        stand.sync().run(MINUTE)
    # The new cycle is a whole one: 7 h on, then off.
    assert not is_powered(stand.run(7 * HOUR + 30 * MINUTE).sync())
    assert (minutes_by_cycle(api), api.get("failures")) == ([120, 420], [])


def test_a_paused_stand_stays_off_through_a_restart_until_the_start(hub):
    api = hub.campaign({"A": ("s1", 1)}, resume_after_power_cut=True, **SETTINGS)
    stand = HandStand(hub=hub).sync().run(HOUR)
    api.post("pause")
    assert not is_powered(restart(stand.sync()))
    api.post("start")
    assert is_powered(stand.sync().run(MINUTE))


def test_a_start_for_one_restarted_stand_leaves_the_others_cycles_whole(hub):
    api = hub.campaign({"A": ("s1", 1), "B": ("s2", 1)}, **SETTINGS)
    restarted, other = (HandStand(name, hub=hub).sync().run(HOUR) for name in ("s1", "s2"))
    restart(restarted)
    api.post("start")
    assert is_powered(restarted.sync().run(MINUTE))
    assert is_powered(other.run(2 * MINUTE).sync().run(MINUTE))
    assert len(other.events("cycle_started")) == 1


def test_a_restored_hub_gets_the_hours_again_but_not_peoples_actions(tmp_path):
    with closing(LocalHub(tmp_path / "hub")) as hub:
        hub.campaign({"A": ("s1", 1)}, **SETTINGS)
        stand = HandStand(hub=hub).sync().run(HOUR).sync()
    shutil.copytree(tmp_path / "hub", tmp_path / "backup")
    stand.run(HOUR)
    with closing(LocalHub(tmp_path / "hub")) as upgraded:
        stand.sync(upgraded)
        api = CampaignApi(upgraded.client, "c")
        assert minutes_by_cycle(api) == [120]
        upgraded.campaign({"B": ("s2", 1)}, campaign="later")
    stand.run(HOUR)
    with closing(LocalHub(tmp_path / "backup")) as restored:
        assert is_powered(stand.sync(restored))
        assert minutes_by_cycle(CampaignApi(restored.client, "c")) == [180]
        assert restored.client.get("/api/v1/campaigns/later/verdict").status_code == 404

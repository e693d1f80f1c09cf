import itertools

import pytest

from support.commands import progon
from support.stands import HOUR, MINUTE, HandStand

SEAT = {"A": ("s1", 1)}
APPENDIX_6 = {"plan": "1.1", "mtbf_hours": 7500}


def presses(stand, control):
    return [at_ms for at_ms, line, down in stand.pins.history if line == f"1.{control}.press" and down]


@pytest.mark.parametrize("actuation", ["cycle-ends", "continuous"])
def test_the_quota_is_met_by_the_earliest_accept(hub, actuation):
    api = hub.campaign(SEAT, **APPENDIX_6, controls=["volume"], actuation=actuation)
    # 22000 h over 68 units is 47 whole cycles each.
    stand = HandStand(hub=hub).sync().run(47 * 8 * HOUR - MINUTE).sync()
    [quota] = api.get("units")[0]["quotas"]
    assert (quota["quota"], quota["short"], quota["count"]) == (1000, 0, len(presses(stand, "volume")))
    assert quota["count"] < 1150


def test_continuous_presses_are_spread_over_the_powered_time(hub):
    hub.campaign(SEAT, **APPENDIX_6, controls=["volume"], actuation="continuous")
    times = presses(HandStand(hub=hub).sync().run(7 * HOUR), "volume")
    assert all(15 * MINUTE < later - earlier < 25 * MINUTE for earlier, later in itertools.pairwise(times))
    assert len(times) >= 1000 / 47


@pytest.mark.parametrize("actuation", ["cycle-ends", "continuous"])
def test_a_tv_changes_channel_before_each_switch_off(hub, actuation):
    hub.campaign(SEAT, **APPENDIX_6, controls=["channel"], actuation=actuation)
    times = presses(HandStand(hub=hub, controls=("channel",)).sync().run(8 * HOUR), "channel")
    assert all(any(0 < off * MINUTE - at_ms < 5000 for at_ms in times) for off in (205, 280, 420))


@pytest.mark.parametrize("cut_ms", range(100, 250_000, 24_989))
def test_after_a_power_cut_a_count_is_never_too_high_and_lacks_one_heartbeat_at_most(hub, cut_ms):
    api = hub.campaign(SEAT, controls=["volume"], mtbf_hours=1)
    stand = HandStand(hub=hub).sync().run(cut_ms)
    made = presses(stand, "volume")
    stand.boot()
    stand.sync()
    assert sum(at_ms < cut_ms - MINUTE for at_ms in made) <= api.get("units")[0]["actuations"]["volume"] <= len(made)


def test_presses_by_hand_have_a_quota_of_500_and_an_entry_can_be_repeated_or_corrected(hub):
    api = hub.campaign(SEAT, **APPENDIX_6, controls=["volume"], hand_controls=["lid"])
    HandStand(hub=hub).sync().run(3 * HOUR).sync()
    entry = {"unit": "A", "control": "lid", "time": "2026-03-02T09:00:00Z"}
    for change in ({"count": 300}, {"count": 30}, {"count": 30}, {"count": 12, "time": "2026-03-02T10:00:00Z"}):
        quotas = api.post("actuations", entry | change)["quotas"]
    assert quotas == [
        {"control": "volume", "count": 11, "quota": 1000, "short": 989},
        {"control": "lid", "count": 42, "quota": 500, "short": 458},
    ]
    refused = hub.client.post("/api/v1/campaigns/c/actuations", json=entry | {"control": "volume", "count": 989})
    assert "not one of the campaign's hand_controls" in refused.text
    shown = progon("status", "--data", hub.folder).stdout
    assert "lid 42/500 (458 short)" in shown
    assert "Quotas not yet met: 2 of 2" in shown

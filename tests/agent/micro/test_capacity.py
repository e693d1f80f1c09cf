"""The largest programme that a board takes, and what it does with a larger one."""

import re
from functools import partial

import pytest

from agent.micro.boards import HEAP_KB, MODES
from agent.micro.campaigns import Campaign
from support.stands import HOUR, MINUTE

MOST_BYTES = 1280
# What docs/technician/micropython.md says that the largest programme leaves.
SPARE_KB = 4
RUNNING = set(range(10, 90, 10))


def long_cyclogram(steps, mode="play", press=True):
    presses = {"volume": 1} if press else {}
    step = {"supply": "nominal", "minutes": 5, "mode": mode, "press_at_start": presses}
    cyclogram = {
        "name": "Long",
        "product": "radio",
        "steps": [step | {"outputs": [MODES[n % 5]]} for n in range(steps)],
    }
    return {"cyclogram": cyclogram, "departure_reason": "A test of size", "resume_after_power_cut": True}


def fail_and_release(campaign, board, channel):
    """Each of the two changes the programme while the cycle holds an earlier one."""
    board.tell("set", board.now_ms + MINUTE, 10 * channel + 1, 1).run(2 * MINUTE)
    campaign.set_time(board.now_ms)
    (failure,) = (failure["id"] for failure in campaign.get("failures") if failure["unit"] == f"U{channel}")
    campaign.put(f"failures/{failure}/classification", {"class": "independent"})
    campaign.post(f"failures/{failure}/release")
    board.run(MINUTE)


@pytest.mark.parametrize(("steps", "press"), [(33, True), (51, False)])
def test_a_programme_at_the_limit_outlasts_failures_releases_and_a_power_cut(site, boot, steps, press):
    campaign, boot = Campaign(site, **long_cyclogram(steps, press=press)), partial(boot, heap_kb=HEAP_KB - SPARE_KB)
    board = boot(campaign.settings, flash=True).run(MINUTE)
    for channel in range(1, 5):
        fail_and_release(campaign, board, channel)
    board.run(steps * 5 * MINUTE - board.now_ms + MINUTE)
    assert board.active > RUNNING
    board.cut_power()
    board = boot(campaign.settings, flash=True).run(MINUTE)
    assert board.active > RUNNING
    assert campaign.alarms() == []

    board.cut_power()
    campaign.post("pause")
    boot(campaign.settings | {"programme_bytes": 256}, flash=True).run(MINUTE)
    (size,) = re.findall(r"it has (\d+) bytes", *campaign.alarms())
    assert MOST_BYTES - 50 < int(size) <= MOST_BYTES


def test_the_longest_preset_runs_a_whole_cycle_with_continuous_presses(site, boot):
    campaign = Campaign(site, cyclogram="radio-turntable-recorder", actuation="continuous")
    boot(campaign.settings, flash=True).run(8 * HOUR - MINUTE)
    campaign.set_time(8 * HOUR)
    for unit in campaign.get("units"):
        # 410 powered minutes, less three starts of 2 s.
        assert unit["hours"] == pytest.approx((410 * 60 - 6) / 3600)
        assert set(unit["hours_by_mode"]) == set(MODES)
    assert campaign.alarms() == []


@pytest.mark.parametrize(
    ("serial", "more", "cause"),
    [("{}", 1, "it has 9 units, and this board takes 8"), ("{:064}", 56, f"bytes, and this board takes {MOST_BYTES}")],
)
def test_a_programme_past_the_limit_stops_the_stand_until_one_fits(site, boot, serial, more, cause):
    campaign = Campaign(site, resume_after_power_cut=True)
    board = boot(campaign.settings).run(MINUTE)
    assert board.active > RUNNING
    extra = [{"unit": serial.format(n), "stand": campaign.id, "channel": n} for n in range(9, 9 + more)]
    campaign.post("assignments", {"assignments": extra})
    assert board.run(MINUTE).active == set()
    (alarm,) = campaign.alarms()
    assert alarm.startswith("programme-too-large")
    assert alarm.endswith(cause)

    board.cut_power()
    board = boot(campaign.settings).run(HOUR)
    assert not any(active for *_, active in board.outputs)
    for seat in extra:
        campaign.post("removals", {"unit": seat["unit"]})
    assert board.run(MINUTE).active > RUNNING


def test_a_limit_set_higher_than_the_heap_allows_costs_one_restart_and_no_more(site, boot):
    campaign = Campaign(site, **long_cyclogram(64, mode="m" * 64))
    settings = campaign.settings | {"programme_bytes": 16_384}
    board = boot(settings)
    assert board.said[-2].startswith("MemoryError")
    assert (board.said[-1], board.active) == ("reset", set())
    board.cut_power()
    for _ in range(2):
        board = boot(settings).run(HOUR)
        assert board.said == ["progon: connected"]
        assert not any(active for *_, active in board.outputs)
        board.cut_power()
    (alarm,) = campaign.alarms()
    assert alarm.startswith("agent-crashed: MemoryError")


def test_a_full_journal_stops_the_largest_programme_safely_until_the_hub_has_it(site, boot, silent_port):
    campaign = Campaign(site, **long_cyclogram(33))
    settings = campaign.settings | {"journal_kib": 64}
    boot(settings).cut_power()
    board = boot(settings | {"broker": {"address": "127.0.0.1", "port": silent_port}}, patience_ms=0).run(48 * HOUR, 0)
    assert board.active == set()
    stopped_ms = board.outputs[-1][0]
    assert 4 * HOUR < stopped_ms < 47 * HOUR
    board.cut_power()

    campaign.set_time(48 * HOUR)
    assert boot(settings).run(MINUTE).active > RUNNING
    earned_until_ms = max(end_ms for *_, end_ms in campaign.runs() if end_ms < 48 * HOUR)
    assert stopped_ms - 5 * MINUTE <= earned_until_ms <= stopped_ms
    assert campaign.alarms() == []

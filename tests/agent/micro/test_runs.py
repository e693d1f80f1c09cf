"""Whole runs: the real interpreter, broker and hub. Only pins and clocks are simulated."""

import os
import signal
from pathlib import Path

from agent.micro.boards import TICKS_PERIOD
from agent.micro.campaigns import CYCLE_MS, Campaign, tv_runs
from support.stands import HOUR, MINUTE

UNITS = [f"U{n}" for n in range(1, 9)]
DAY = 24 * HOUR


def presses(board, channel):
    return sum(active for _, pin, active in board.outputs if pin == 10 * channel + 2)


def test_eight_units_run_three_cycles_across_the_ticks_wrap_and_the_packet_id_roll_over(site, boot):
    campaign, failed_ms, end_ms = Campaign(site), CYCLE_MS + HOUR + 123, 3 * CYCLE_MS - MINUTE
    # The ticks wrap after the failure's edge is stamped and before the loop reads it.
    board = boot(campaign.settings, ticks_at_zero=TICKS_PERIOD - failed_ms - 5, flash=True)
    board.tell("packet_id", 65_500).tell("set", failed_ms, 31, 1)
    # The hub's clock keeps up, or the board's later contacts would outvote its first.
    while board.now_ms < end_ms:
        campaign.set_time(board.now_ms + MINUTE)
        board.run(MINUTE)

    ticks, board_year = board.figures["ready"]
    assert (ticks, board_year) == (end_ms - failed_ms - 5, 2000)
    caught_up, packet_id = board.figures["link"]
    assert caught_up
    assert 100 < packet_id < 10_000
    assert board.said == ["progon: connected"]
    assert campaign.runs() == [run for unit in UNITS for run in tv_runs(unit, failed_ms if unit == "U3" else end_ms)]
    assert campaign.failures() == [("U3", 2, failed_ms)]
    # 68 units can be accepted at 22,000 h, after 47 whole cycles each. 1000 presses at their 94 ends: 11 at a time.
    counts = [unit["actuations"]["volume"] for unit in campaign.get("units")]
    assert counts == [presses(board, n) for n in range(1, 9)] == [66, 66, 33, 66, 66, 66, 66, 66]
    assert campaign.alarms() == []


def test_a_frame_torn_by_a_power_cut_loses_only_itself(site, boot, silent_port):
    campaign = Campaign(site, resume_after_power_cut=True)
    board = boot(campaign.settings).run(HOUR + 1)
    board.cut_power()
    # With a broker that never answers, the next boot's frames stay undelivered.
    board = boot(campaign.settings | {"broker": {"address": "127.0.0.1", "port": silent_port}}, patience_ms=0)
    board.run(30 * MINUTE + 1, 0).cut_power()
    segment = max((board.folder / "progon" / "journal").iterdir())
    segment.write_bytes(segment.read_bytes()[:-7])

    campaign.set_time(2 * HOUR)
    boot(campaign.settings).run(CYCLE_MS - MINUTE)
    campaign.set_time(10 * HOUR)
    # The torn frame was the beat at minute 30, so the second boot counts up to the one at minute 25.
    assert campaign.runs() == [
        run
        for unit in UNITS
        for run in tv_runs(unit, HOUR) + tv_runs(unit, 85 * MINUTE, HOUR, 2) + tv_runs(unit, 10 * HOUR, 2 * HOUR, 3)
    ]
    assert campaign.alarms() == []


def children(pid):
    return [int(child) for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()]


def test_a_broker_restart_loses_nothing(site, boot):
    campaign = Campaign(site)
    board = boot(campaign.settings).run(HOUR)
    (broker,) = (pid for guard in children(site._hub.pid) for pid in children(guard))
    os.kill(broker, signal.SIGKILL)
    board.run(6 * HOUR + MINUTE, 0).catch_up()
    campaign.set_time(CYCLE_MS)
    assert board.said[0] == board.said[-1] == "progon: connected" != board.said[1]
    assert campaign.runs() == [run for unit in UNITS for run in tv_runs(unit, 7 * HOUR)]


def test_thirty_days_without_the_hub_fit_the_flash_and_the_heap(site, boot):
    campaign = Campaign(site, resume_after_power_cut=True)
    board = boot(campaign.settings, flash=True).run(MINUTE)
    site.kill_hub()
    try:
        board.run(DAY - MINUTE, 0)
        for _ in range(28):
            board.run(DAY, 0)
        board.run(DAY - 59 * MINUTE, 0)
    finally:
        site.start_hub()
    campaign.set_time(30 * DAY)
    board.catch_up()
    assert campaign.runs() == [run for unit in UNITS for run in tv_runs(unit, 30 * DAY)]
    assert [unit["actuations"]["volume"] for unit in campaign.get("units")] == [90 * 22] * 8
    assert campaign.alarms() == []

    board.cut_power()
    board = boot(campaign.settings, flash=True).run(MINUTE)
    assert board.figures["link"][0]
    assert board.active == {1, *range(10, 90, 10)}

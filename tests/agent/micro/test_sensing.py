"""Stuck sensors, short steps and a lost supply, on the real interpreter."""

import pytest

from agent.micro.campaigns import Campaign
from support.stands import HOUR, MINUTE, SECOND

RUNNING = {1, *range(10, 90, 10)}
SUPPLY_PRESENT, EMERGENCY_STOP = 90, 91


def test_a_stuck_sensor_keeps_its_unit_off_until_it_reads_off(site, boot):
    campaign = Campaign(site)
    # In the first break, unit 3's sensor comes on again with no power.
    board = boot(campaign.settings).tell("set", 206 * MINUTE, 31, 0).run(9 * HOUR)
    assert board.active == RUNNING - {30}
    assert any("sensor-stuck: 3.state" in alarm for alarm in campaign.alarms())
    assert board.tell("set", 10 * HOUR, 31, 1).run(8 * HOUR).active == RUNNING
    campaign.set_time(17 * HOUR)
    assert campaign.failures() == []


def test_a_unit_that_never_starts_in_short_steps_fails(site, boot):
    steps = [{"supply": "nominal", "minutes": 1}, {"supply": "off", "minutes": 1}] * 2
    cyclogram = {"name": "Short", "product": "tv", "steps": steps}
    campaign = Campaign(site, cyclogram=cyclogram, departure_reason="A test of short steps", controls=[])
    settings = campaign.settings | {"timing": {"start_ms": 90 * SECOND}}
    next(line for line in settings["lines"] if line["name"] == "3.state")["pin"] = 39
    board = boot(settings).run(4 * MINUTE + 30 * SECOND)
    campaign.set_time(board.now_ms)
    assert board.active == RUNNING - {30}
    assert [(unit, at_ms) for unit, _, at_ms in campaign.failures()] == [("U3", 0)]


@pytest.mark.parametrize(("pin", "resumes"), [(SUPPLY_PRESENT, True), (EMERGENCY_STOP, False)])
def test_a_lost_supply_fails_no_unit_and_the_emergency_stop_awaits_the_operator(site, boot, pin, resumes):
    campaign = Campaign(site, resume_after_power_cut=True)
    board = boot(campaign.settings)
    for channel in range(1, 9):
        board.tell("set", HOUR, 10 * channel + 1, 1)
    assert board.tell("set", HOUR + 300, pin, 0).run(2 * HOUR).active == set()
    campaign.set_time(2 * HOUR)
    assert (campaign.failures(), {end_ms for *_, end_ms in campaign.runs()}) == ([], {HOUR})
    assert board.tell("set", 2 * HOUR + SECOND, pin, 1).run(MINUTE).active == (RUNNING if resumes else set())
    campaign.post("start")
    assert board.run(MINUTE).active == RUNNING

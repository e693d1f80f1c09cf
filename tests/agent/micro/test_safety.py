import json

from agent.micro import boards
from agent.micro.campaigns import Campaign
from support.stands import HOUR, MINUTE, SECOND


def test_the_heap_really_is_128_kb(evaluate):
    code = """
import gc
print(gc.mem_alloc() + gc.mem_free())
blocks = []
try:
    while len(blocks) < 40:
        blocks.append(bytearray(4096))
except MemoryError:
    blocks.pop()
print(len(blocks))
"""
    total, blocks = map(int, evaluate(code))
    assert 120 * 1024 < total <= 128 * 1024
    assert 20 < blocks < 32


def test_a_crash_switches_everything_off_and_the_run_waits_for_a_new_start(site, boot):
    campaign = Campaign(site, resume_after_power_cut=True)
    board = boot(campaign.settings).run(HOUR)
    assert len(board.active) == 9
    board.tell("crash")
    assert (board.said[-2:], board.active) == (["RuntimeError: a fault", "reset"], set())
    board.cut_power()

    board = boot(campaign.settings).run(HOUR)
    assert not any(active for *_, active in board.outputs)
    assert campaign.alarms() == ["agent-crashed: RuntimeError('a fault',)"]
    campaign.post("pause")
    campaign.post("start")
    assert len(board.run(MINUTE).active) == 9


def test_a_second_crash_in_a_row_halts_the_board_with_its_heartbeat_still(boot, silent_port):
    settings = boards.settings("s1", silent_port)
    board = boot(settings, patience_ms=0).tell("crash")
    assert board.said[-1] == "reset"
    board.cut_power()
    board = boot(settings, patience_ms=0).tell("crash").run(SECOND * 2, 0)
    beats = board.figures["alive"][0]
    assert board.run(MINUTE, 0).figures["alive"][0] == beats
    assert board.figures["alive"][1] < board.figures["watchdog"][0]
    assert board.said[-1] == "RuntimeError: a fault"


def test_ctrl_c_switches_everything_off(site, boot):
    board = boot(Campaign(site).settings).run(MINUTE)
    assert len(board.active) == 9
    assert (board.tell("interrupt").said[-1], board.active) == ("returned", set())


def test_a_silent_broker_holds_up_neither_the_heartbeat_nor_the_watchdog(boot, silent_port):
    board = boot(boards.settings("s1", silent_port), patience_ms=0).tell("nap", 5).run(1, 0).run(20 * SECOND, 0)
    assert board.figures["alive"] == [41, 5]
    # The RP2040's longest.
    assert board.figures["watchdog"][0] <= 8388
    assert board.said == ["progon: the broker does not answer"]


def test_a_pin_that_the_board_lacks_is_named_and_the_other_outputs_are_driven_off(boot, silent_port):
    settings = boards.settings("s1", silent_port, units=1)
    settings["lines"][0]["pin"] = 255
    board = boot(settings)
    assert board.said == [
        "progon: cannot start: line supply.nominal: this board refuses pin 255 (invalid pin)",
        "returned",
    ]
    assert {(pin, active) for _, pin, active in board.outputs} == {(n, False) for n in (2, 3, 10, 12, *range(100, 105))}


def test_a_later_journal_format_is_refused_and_left_alone(boot, silent_port, tmp_path):
    later = tmp_path / "board" / "progon" / "journal" / "0000000000-0123456789abcdef.pj2"
    later.parent.mkdir(parents=True)
    later.write_bytes(b"later")
    board = boot(boards.settings("s1", silent_port))
    assert "journal format 2" in board.said[0]
    assert (board.said[1:], board.active, later.read_bytes()) == (["returned"], set(), b"later")


def test_the_example_waits_for_its_wifi_and_then_connects(site, boot, tmp_path):
    (tmp_path / "board").mkdir()
    (tmp_path / "board" / "network.py").write_text(
        "import hardware\n"
        "STA_IF, STAT_CONNECTING = 0, 1\n"
        "class WLAN:\n"
        "    asked = 0\n"
        "    def __init__(self, interface): pass\n"
        "    def active(self, on): pass\n"
        "    def status(self): return self.asked\n"
        "    def connect(self, *login): self.asked = 1; print('join', *login)\n"
        "    def isconnected(self): return self.asked and hardware.now_ms > 5000\n"
    )
    settings = json.loads((boards.EXAMPLE / "settings.json").read_text())
    board = boot(settings | {"broker": {"address": "127.0.0.1", "port": site.mqtt_port}})
    for _ in range(10):
        board.run(SECOND)
    waiting = "progon: waiting for the Wi-Fi network test-hall"
    assert board.said == ["join test-hall change me", waiting, "progon: connected"]
    assert board.figures["link"][0]

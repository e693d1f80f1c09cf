"""Starts the agent on a board, and leaves the stand safe however it ends."""

import os
import sys
from time import sleep_ms  # type: ignore[attr-defined]

import machine  # type: ignore[import-not-found]

from progon_agent.core.agent import Agent
from progon_agent.core.journal import Journal, JournalError
from progon_agent.core.timing import Timing
from progon_agent.micro import capacity
from progon_agent.micro.clock import Clock
from progon_agent.micro.link import MqttLink
from progon_agent.micro.loop import Loop, keep_heap_tight
from progon_agent.micro.pins import BoardPins, PinError
from progon_agent.micro.storage import FlashStorage, make_folder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from progon_agent.ports import Message

# The RP2040's watchdog takes 8388 ms at most.
WATCHDOG_MS = 8_000
# A running watchdog cannot be stopped, so this is the time to press Ctrl+C for a prompt.
START_PAUSE_MS = 3_000
NAP_MS = 5
# A little under four flash blocks, since a segment ends with the frame that passes this size.
SEGMENT_BYTES = 15 * 1024
BATCH_BYTES = 1024
_CRASH_NOTE = "/crash1"


def run(settings_path: str = "settings.json", folder: str = "progon") -> None:
    """Returns, with the reason printed, only if the stand cannot start or on Ctrl+C."""
    keep_heap_tight(True)
    settings = _load_settings(settings_path)
    if not settings:
        return
    clock = Clock()
    try:
        pins = BoardPins(settings["lines"], clock)
        # Emptied, since a stale pointer on the stack would keep the whole list from the collector.
        settings["lines"].clear()
        sleep_ms(max(START_PAUSE_MS, settings["timing"]["supply_break_ms"]))
        loop, blamed_before = _start(settings, folder, pins, clock)
    except (PinError, JournalError, OSError, MemoryError) as error:
        print("progon: cannot start:", error)
        return
    watchdog = machine.WDT(timeout=WATCHDOG_MS)
    try:
        try:
            while True:
                watchdog.feed()
                sleep_ms(max(0, min(loop.step(), NAP_MS)))
        finally:
            pins.all_off()
    except KeyboardInterrupt:
        # However the loop ends, the core may be half-way through a change, so nothing more of it is journaled.
        loop.link.close()
    except Exception as error:
        version = loop.programme_version
        # What follows needs their memory.
        del loop.agent, loop.link
        sys.print_exception(error)  # type: ignore[attr-defined]
        noted = _note_crash(folder, version, error)
        # Without the note, or if setting the programme aside did not help, a restart would only crash again.
        while not noted or version == blamed_before:
            watchdog.feed()
            sleep_ms(WATCHDOG_MS // 4)
        machine.reset()


def _load_settings(path: str) -> "Message | None":
    from progon_agent.micro import settings

    # Its code is needed only once, and the heap is small.
    del sys.modules[settings.__name__]
    delattr(sys.modules["progon_agent.micro"], "settings")
    try:
        return settings.load(path, Timing())
    except settings.SettingsError as error:
        print(error)
        return None


def _start(settings: "Message", folder: str, pins: BoardPins, clock: Clock) -> "tuple[Loop, int | None]":
    """Also returns the version of the programme that a crash has just set aside."""
    stand, most_bytes, join = settings["stand"], settings["programme_bytes"], _wifi_joiner(*settings["wifi"])
    link = MqttLink(stand, settings["address"], settings["port"], most_bytes + capacity.ANSWER_HEAD_BYTES, join)
    link.login, link.tls = settings.pop("security")
    make_folder(folder)
    storage = FlashStorage(folder + "/journal")
    journal = Journal(storage, os.urandom(8).hex(), SEGMENT_BYTES, settings["journal_bytes"], BATCH_BYTES)
    agent = Agent(stand, pins, journal, Timing(**settings.pop("timing")), clock.now_ms(), BATCH_BYTES)
    crashed = _CRASH_NOTE[1:] in os.listdir(folder)
    if crashed:
        _stand_still_after_crash(agent, folder + _CRASH_NOTE, clock)
    loop = Loop(agent, pins, link, clock, most_bytes)
    return loop, loop.programme_version if crashed else None


def _wifi_joiner(ssid: str, password: str) -> "Callable[[], None]":
    if not ssid:
        return lambda: None
    import network  # type: ignore[import-not-found]

    wlan = network.WLAN(network.STA_IF)
    wlan.active(True)

    def join() -> None:
        if not wlan.isconnected():
            if wlan.status() != network.STAT_CONNECTING:
                wlan.connect(ssid, password)
            raise OSError("waiting for the Wi-Fi network " + ssid)

    return join


def _note_crash(folder: str, version: int, error: Exception) -> bool:
    try:
        with open(folder + _CRASH_NOTE, "w") as file:
            file.write(f"{version} {repr(error)[:200]}")
    except (OSError, MemoryError):
        return False
    return True


def _stand_still_after_crash(agent: Agent, path: str, clock: Clock) -> None:
    """The programme that was in use is not run again, or each restart would switch the units on and off."""
    with open(path) as file:
        version, _, cause = file.read().partition(" ")
    programme, stored = agent.stand.orders.programme, agent.journal.next_seq
    agent.stand.adopt(capacity.standstill(programme, int(version) if version.isdigit() else programme["version"]))
    agent.notice("agent-crashed", cause)
    agent.tick(clock.now_ms())
    if agent.journal.next_seq > stored:
        os.remove(path)

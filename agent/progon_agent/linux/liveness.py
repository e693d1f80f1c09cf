"""Tells those who would cut the power that the loop is alive. Only the loop's own thread may call it."""

import os
import socket
from contextlib import suppress

from progon_agent.core.timing import NEVER
from progon_agent.linux.wiring import HEARTBEAT
from progon_agent.ports import Pins

TOGGLE_MS = 500


class Heartbeat:
    """A square wave for a cut-off outside the computer."""

    def __init__(self, pins: Pins, is_wired: bool) -> None:
        self._pins, self._level = pins, False
        self._due_ms = 0 if is_wired else NEVER

    def tick(self, now_ms: int) -> int:
        if now_ms >= self._due_ms:
            self._level, self._due_ms = not self._level, now_ms + TOGGLE_MS
            self._pins.write(HEARTBEAT, self._level)
        return self._due_ms


class Watchdog:
    """systemd's notification protocol, as in sd_notify(3). Without systemd it does nothing."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        is_ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        limit_us = os.environ.get("WATCHDOG_USEC", "")
        # A third of the limit, so that one lost message is not taken for a hang.
        self._interval_ms = int(limit_us) // 3000 if address and is_ours and limit_us.isdecimal() else 0
        self._due_ms = 0 if self._interval_ms else NEVER

    def tick(self, now_ms: int) -> int:
        if now_ms >= self._due_ms:
            self._due_ms = now_ms + self._interval_ms
            self.notify("WATCHDOG=1")
        return self._due_ms

    def notify(self, state: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(state.encode(), socket.MSG_DONTWAIT, self._address)

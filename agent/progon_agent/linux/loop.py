"""The agent's one thread of work. It sleeps until an edge, an answer, a measurement or a deadline."""

import json
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

from progon_agent.core import wire
from progon_agent.core.agent import Agent
from progon_agent.linux import state_folder
from progon_agent.linux.clock import Clock, Waker
from progon_agent.linux.config import Config
from progon_agent.linux.links import StandLink
from progon_agent.linux.liveness import Heartbeat, Watchdog
from progon_agent.linux.pins import StandPins
from progon_agent.linux.routes import Routes
from progon_agent.linux.status import ACTIVITIES, EXPLANATIONS, Status
from progon_agent.linux.wiring import HEARTBEAT

FAREWELL_MS = 2000


class Loop:
    def __init__(
        self,
        config: Config,
        agent: Agent,
        pins: StandPins,
        routes: Routes[StandLink],
        clock: Clock,
        waker: Waker,
        listener: socket.socket | None,
        drain_instruments: Callable[[Agent], None],
    ) -> None:
        self.agent, self.routes, self.status = agent, routes, Status(config, agent, routes)
        self._pins, self._clock, self._waker, self._listener = pins, clock, waker, listener
        self._drain_instruments = drain_instruments
        self._heartbeat = Heartbeat(pins, any(line.name == HEARTBEAT for line in config.lines))
        self._watchdog = Watchdog()
        self._filenos = [waker.read_end, *pins.filenos(), *([listener.fileno()] if listener else [])]
        self._logged: dict[str, str] = {}
        self._stopping = False
        self._unreadable_seq: int | None = None

    def run(self) -> None:
        """Until `stop`. Then it ends the cycle, which switches every unit off."""
        self._watchdog.notify("READY=1")
        while not self._stopping:
            self.turn()
        self._watchdog.notify("STOPPING=1")
        self.agent.shut_down(self._clock.now_ms())
        self._deliver_the_rest()

    def stop(self) -> None:
        self._stopping = True
        self._waker.wake()

    def turn(self) -> None:
        """A turn sends at most one batch, so a long resend holds up nothing else."""
        self._drain_instruments(self.agent)
        for answer in self.routes.answers(self._clock.now_ms()):
            self.agent.receive(answer, self._clock.now_ms())
            self.status.follow()
        deadline_ms = self.agent.tick(self._clock.now_ms())
        self.status.follow()
        for line in self._pins.take_overflows():
            self.agent.notice("input-overflow", line)
            deadline_ms = 0
        self._send()
        now_ms = self._clock.now_ms()
        self._log_changes(now_ms)
        alive_ms = min(self._heartbeat.tick(now_ms), self._watchdog.tick(now_ms))
        ready = self._clock.wait(self._filenos, min(deadline_ms, alive_ms, self.agent.uplink.deadline_ms()))
        if self._waker.read_end in ready:
            self._waker.clear()
        if self._listener and self._listener.fileno() in ready:
            state_folder.answer(self._listener, json.dumps(self.status.snapshot(self._clock.now_ms())).encode())

    def _send(self) -> None:
        if self.routes.has_new_connection():
            self.agent.uplink.hurry()
        now_ms, stand = self._clock.now_ms(), self.agent.stand
        if self.agent.journal.delivered_seq != self._unreadable_seq:
            self._unreadable_seq, self.status.journal_error = None, ""
        is_unreadable = self.status.journal_error and stand.activity != wire.JOURNAL_FULL
        activity = wire.JOURNAL_UNREADABLE if is_unreadable else stand.activity
        try:
            request = self.agent.uplink.request(now_ms, stand.orders.programme["version"], activity)
        except OSError as error:
            # Nothing is skipped: a read that failed may work next time.
            self._unreadable_seq = self.agent.journal.delivered_seq
            self.status.journal_error = f"the journal cannot be read: {error.strerror or error}"
            self.agent.notice("journal-unreadable", str(error.strerror or error))
            return
        if request is not None:
            self.routes.send(request, now_ms)

    def _deliver_the_rest(self) -> None:
        """So that the hub learns of the stop. Answers bypass Agent.receive, which would begin a new cycle."""
        uplink, give_up_ms = self.agent.uplink, self._clock.now_ms() + FAREWELL_MS
        while (now_ms := self._clock.now_ms()) < give_up_ms and self.routes.is_answering(now_ms):
            self._waker.clear()
            for answer in self.routes.answers(now_ms):
                uplink.accept(answer, now_ms)
            if uplink.caught_up or uplink.refusal:
                return
            self._send()
            self._clock.wait([self._waker.read_end], min(give_up_ms, uplink.deadline_ms()))

    def _log_changes(self, now_ms: int) -> None:
        """Only changes, since the system's log is on the same card."""
        activity = ACTIVITIES[self.agent.stand.activity]
        self._log("stand", activity if activity == "idle" else EXPLANATIONS[activity])
        self._log("hub", f"{self.routes.address} answers" if self.routes.is_answering(now_ms) else "no answer")
        self._log("hub refuses", self.status.refusal(now_ms))
        self._log("link", self.status.link_trouble())
        self._log("card", self.status.journal_error)

    def _log(self, subject: str, text: str) -> None:
        if text != self._logged.get(subject):
            self._logged[subject] = text
            if text:
                # The log may be a file on the card that has just filled.
                with suppress(OSError):
                    print(f"{subject}: {text}", file=sys.stderr, flush=True)

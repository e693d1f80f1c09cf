"""Walks the wiring with a technician. Nothing is switched on without a yes, and nothing is left on."""

import os
import termios
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from typing import NamedTuple

from progon_agent.core import lines, wire
from progon_agent.core.inputs import Inputs
from progon_agent.core.timing import NEVER
from progon_agent.linux.clock import Clock
from progon_agent.linux.config import Config
from progon_agent.linux.liveness import Heartbeat
from progon_agent.linux.pins import StandPins
from progon_agent.linux.wiring import HEARTBEAT

OK, FAULT, SKIPPED = "ok", "FAULT", "skipped"
# A technician who is called away must not leave a socket live.
LIVE_ANSWER_MS = 120_000
_SUPPLY_REQUESTS = {
    lines.SUPPLY_PRESENT: ("Switch the units' supply off at its breaker.", "Switch the units' supply on again."),
    lines.EMERGENCY_STOP: ("Press the emergency stop.", "Release the emergency stop, and reset its contactor."),
}


class Finding(NamedTuple):
    result: str
    subject: str
    detail: str

    def __str__(self) -> str:
        return f"  {self.result:<8}{self.subject}: {self.detail}"


class _AbandonedError(Exception):
    pass


class Walk:
    def __init__(self, config: Config, pins: StandPins, clock: Clock, keyboard: int) -> None:
        self._config, self._pins, self._clock, self._keyboard = config, pins, clock, keyboard
        self._lines = {line.name: line for line in config.lines}
        self._inputs = Inputs(pins)
        self._heartbeat = Heartbeat(pins, is_wired=False)
        self._live = 0
        self._risen: set[str] = set()
        self._findings: list[Finding] = []

    def run(self) -> list[Finding]:
        print("\nThe walk switches mains on. Keep clear of the sockets. Answer y, n, or q to quit.")
        try:
            self._check_at_rest()
            self._check_heartbeat()
            for name in lines.SUPPLY_INPUTS:
                if name in self._lines:
                    self._check_supply_input(name)
            for name in self._lines:
                if name.startswith(("supply.", "output.")):
                    self._check_by_eye(name)
            for channel in self._config.channels:
                self._check_channel(channel)
        except (_AbandonedError, KeyboardInterrupt) as reason:
            self._findings.append(Finding(SKIPPED, "the rest", str(reason) or "interrupted"))
        return self._findings

    def _check_at_rest(self) -> None:
        active = [name for name, level in self._inputs.levels.items() if level and name not in lines.SUPPLY_INPUTS]
        for name in active:
            self._find(FAULT, name, "active with everything off; check its wire, active_low and bias")
        if not active:
            self._find(OK, "sensors", "all inactive with everything off")
        if not self._ask("Every output is off now. Is every relay released?"):
            self._find(FAULT, "outputs", "a relay is on while its output is off; check active_low")
            raise _AbandonedError("it is not safe to go on")

    def _check_heartbeat(self) -> None:
        if HEARTBEAT not in self._lines or not self._agrees(
            HEARTBEAT, "Start the heartbeat, for the rest of the walk?"
        ):
            return
        self._heartbeat = beating = Heartbeat(self._pins, is_wired=True)
        if not self._ask("Has the cut-off closed (press its reset, if it has one)?"):
            self._find(FAULT, HEARTBEAT, "the cut-off does not close")
            return
        self._heartbeat = Heartbeat(self._pins, is_wired=False)
        opens = self._ask("The heartbeat has stopped. Has the cut-off opened, after its delay?")
        self._find(OK if opens else FAULT, HEARTBEAT, f"the cut-off {'opens' if opens else 'stays closed'} without it")
        self._heartbeat = beating
        if not self._ask("The heartbeat is back. Has the cut-off closed again?"):
            self._find(FAULT, HEARTBEAT, "the cut-off does not close again")

    def _check_supply_input(self, name: str) -> None:
        """With every output off, as in a break. It follows the heartbeat, whose cut-off may be ahead of the input."""
        cut, restore = _SUPPLY_REQUESTS[name]
        if not self._shows_supply(name, True):
            self._find(FAULT, name, "shows no supply with every output off; check its wire, active_low and bias")
        elif not self._ask(f"{cut} Is it done?"):
            self._find(SKIPPED, name, "not tried")
        else:
            fault = "" if self._shows_supply(name, False) else "it did not change"
            if not self._ask(f"{restore} Is it done?"):
                raise _AbandonedError("the units have no supply")
            fault = fault or ("" if self._shows_supply(name, True) else "it did not change back")
            self._find(FAULT if fault else OK, name, fault or "changed, and changed back")

    def _shows_supply(self, name: str, present: bool) -> bool:
        lag_ms = self._config.timing.supply_lag_ms
        return self._wait(lag_ms, lambda: lines.means_no_supply(name, self._inputs.levels[name]) != present)

    def _check_by_eye(self, name: str) -> None:
        if not self._agrees(name, f"Switch on {self._where(name)}?"):
            return
        with self._on(name):
            seen = self._ask(f"Is {name} on, and nothing else?")
        self._judge(name, set(), "" if seen else "the technician did not see it come on alone", "seen to come on")

    def _check_channel(self, channel: int) -> None:
        power, state, timing = lines.power(channel), lines.state(channel), self._config.timing
        supply = [name for name in [lines.SUPPLY[wire.NOMINAL]] if name in self._lines]
        needed = " and ".join(map(self._where, [*supply, power]))
        if not self._agrees(power, f"With a working unit on channel {channel}, switch on {needed}?"):
            return
        with self._on(supply[0]) if supply else nullcontext():
            with self._on(power):
                started = self._wait(timing.start_ms, lambda: state in self._risen)
                self._judge(power, {state}, "" if started else f"{state} did not come on", f"{state} came on")
                for name in self._lines:
                    if name.startswith(f"{channel}.") and name.endswith(".press"):
                        self._check_control(name, lines.feedback(channel, name.split(".")[1]), started)
            if not self._wait(timing.stop_ms, lambda: not self._inputs.levels[state]):
                self._find(FAULT, state, f"active while {power} is off")

    def _check_control(self, press: str, feedback: str, unit_runs: bool) -> None:
        if not unit_runs:
            self._find(SKIPPED, press, "the unit does not run")
        elif self._agrees(press, f"Press {self._where(press)} once?"):
            with self._on(press):
                self._wait(self._config.timing.press_ms)
            self._wait(self._config.timing.release_ms)
            fault = f"{feedback} did not answer" if feedback not in self._risen else ""
            fault = f"{feedback} stays active" if self._inputs.levels[feedback] else fault
            self._judge(press, {feedback}, fault, f"{feedback} answered")

    def _judge(self, name: str, expected: set[str], fault: str, success: str) -> None:
        strays = [f"{line} came on, and should not" for line in sorted(self._risen - expected)]
        faults = "; ".join(filter(None, (fault, *strays)))
        self._find(FAULT if faults else OK, name, faults or success)

    @contextmanager
    def _on(self, name: str) -> Iterator[None]:
        self._wait(self._config.timing.supply_break_ms)
        self._risen.clear()
        self._live += 1
        try:
            self._pins.write(name, True)
            yield
        finally:
            self._pins.write(name, False)
            self._live -= 1

    def _agrees(self, name: str, question: str) -> bool:
        if not (agrees := self._ask(question)):
            self._find(SKIPPED, name, "not switched on")
        return agrees

    def _ask(self, question: str) -> bool:
        give_up_ms = self._clock.now_ms() + LIVE_ANSWER_MS if self._live else NEVER
        while True:
            if os.isatty(self._keyboard):
                # A yes typed twice, or while waiting for a unit, must not answer a question that nobody has seen.
                with suppress(termios.error):
                    termios.tcflush(self._keyboard, termios.TCIFLUSH)
            print(f"{question} [y/n/q] ", end="", flush=True)
            typed = b""
            while not typed.endswith(b"\n"):
                if not self._wait(give_up_ms - self._clock.now_ms(), keyboard=[self._keyboard]):
                    raise _AbandonedError(f"no answer in {LIVE_ANSWER_MS // 1000} s with an output on")
                typed += os.read(self._keyboard, 1) or b"\0\n"
            answer = typed.strip().lower()
            if answer in (b"y", b"yes", b"n", b"no"):
                return answer.startswith(b"y")
            if answer in (b"q", b"quit") or answer.endswith(b"\0"):
                raise _AbandonedError("the walk was left")

    def _wait(self, span_ms: int, until: Callable[[], bool] = lambda: False, keyboard: Sequence[int] = ()) -> bool:
        """Shows the sensors and keeps the heartbeat going. True if it ended early."""
        end_ms = self._clock.now_ms() + span_ms
        while True:
            now_ms = self._clock.now_ms()
            for name, level, _ in self._inputs.changes(now_ms):
                print(f"    {self._where(name)} is {'active' if level else 'inactive'}", flush=True)
                self._risen.update([name] * level)
            if until() or now_ms >= end_ms:
                return until()
            deadline_ms = min(end_ms, self._inputs.deadline_ms(), self._heartbeat.tick(now_ms))
            if set(keyboard) & set(self._clock.wait([*self._pins.filenos(), *keyboard], deadline_ms)):
                return True

    def _find(self, result: str, subject: str, detail: str) -> None:
        self._findings.append(Finding(result, subject, detail))
        print(self._findings[-1], flush=True)

    def _where(self, name: str) -> str:
        return f"{name} ({self._lines[name].chip_label} line {self._lines[name].offset})"

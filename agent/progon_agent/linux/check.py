"""`progon-agent check`: the hub, the instruments, then the wiring, and a summary of all three."""

import signal
import sys
from contextlib import ExitStack, closing

from progon_agent.core import codec, wire
from progon_agent.linux.clock import Clock, MonotonicClock, Waker
from progon_agent.linux.config import Address, Config
from progon_agent.linux.links import StandLink
from progon_agent.linux.pins import OpenPins
from progon_agent.linux.run import STOP_SIGNALS
from progon_agent.linux.walk import FAULT, OK, SKIPPED, Finding, Walk

_ASK_EVERY_MS = 1000


def check(config: Config, open_pins: OpenPins, clock: Clock) -> bool:
    with ExitStack() as stack:
        for number in STOP_SIGNALS:
            stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        pins = stack.enter_context(closing(open_pins(config.lines)))
        print("The lines are taken and every output is off. Trying the hub and the instruments.", flush=True)
        findings = _try_hub(config) + _try_instruments(config)
        for finding in findings:
            print(finding)
        findings += Walk(config, pins, clock, sys.stdin.fileno()).run()
    print("\nEvery output is off. Summary:", *findings, sep="\n")
    counts = {result: sum(finding.result == result for finding in findings) for result in (OK, FAULT, SKIPPED)}
    print(f"{counts[OK]} in order, {counts[FAULT]} at fault, {counts[SKIPPED]} not checked.")
    return counts[OK] == len(findings)


def _try_hub(config: Config) -> list[Finding]:
    # A request with no journal is refused. That proves the way there and back, and leaves no trace on the hub.
    request, clock = codec.encode(wire.REQUEST, {"stand": config.name}), MonotonicClock()
    faults: dict[Address, str] = {}
    with closing(Waker()) as waker, ExitStack() as stack:
        silent = {to: stack.enter_context(closing(StandLink(config, to, waker.wake))) for to in config.hub}
        give_up_ms = clock.now_ms() + config.timing.retry_ms
        while silent and clock.now_ms() < give_up_ms:
            for link in silent.values():
                link.send(request)
            clock.wait([waker.read_end], min(give_up_ms, clock.now_ms() + _ASK_EVERY_MS))
            waker.clear()
            faults |= {to: fault for to, link in silent.items() if (fault := _fault(link)) is not None}
            silent = {to: link for to, link in silent.items() if to not in faults}
    cause = f"no answer in {config.timing.retry_ms / 1000:g} s; is the hub running, with a --host that reaches here?"
    faults |= dict.fromkeys(silent, cause)
    return [Finding(FAULT if faults[to] else OK, str(to), faults[to] or "answers") for to in config.hub]


def _fault(link: StandLink) -> str | None:
    """Empty if the hub would take the stand; None if that is not known yet."""
    if (answer := link.receive(0)) is None:
        return link.refusal or link.trouble or None
    try:
        refusal: str = codec.decode(wire.RESPONSE, answer, wire.STEP)["refusal"]
    except ValueError:
        return "its answer is not a hub's"
    return "" if refusal.startswith("journal:") else refusal


def _try_instruments(config: Config) -> list[Finding]:
    if not config.instruments:
        return []
    from progon_agent.instruments.poller import read_once

    return [Finding(OK if ok else FAULT, what, text) for what, text, ok in read_once(config.instruments)]

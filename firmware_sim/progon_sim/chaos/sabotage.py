"""Ways to break one defence of the agent or the hub from outside, which show that the check can fail."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from progon_hub.campaigns.evidence import timeline

_AGENT, _HUB = "progon_agent.core", "progon_hub.campaigns"


def _nothing(*_: object) -> None:
    return


def _none_found(*_: object) -> list[object]:
    return []


def _seated_now(campaign: Any, unit: str, stand: str) -> list[tuple[int, int]]:
    return [(0, 2**62)] if campaign.moves[unit][-1].stand == stand else []


# Each name has what is replaced, and by what.
SABOTAGES: dict[str, tuple[str, Callable[..., object]]] = {
    "hide-failures": (f"{_AGENT}.channel.Channel._record_fault", lambda *_: 0),
    "skip-sensor-proof": (f"{_AGENT}.sensors.Sensors.find_stuck", _nothing),
    "forget-missed-starts": (f"{_AGENT}.channel.Channel.end_spell", _nothing),
    "ignore-supply-input": (f"{_AGENT}.lines.means_no_supply", _nothing),
    "trust-first-contact": (
        f"{_HUB}.evidence.timeline.place",
        lambda boots, *_: timeline.place_by_first_contact(boots),
    ),
    "ignore-other-stands-clocks": (f"{_HUB}.evidence.timeline.clock_errors", _none_found),
    "never-doubt-the-clock": (f"{_HUB}.evidence.clock_doubts.doubt_boots", _nothing),
    "credit-stuck-sensors": (f"{_HUB}.evidence.sensors.doubt_stuck_sensors", _nothing),
    "ignore-stops": (f"{_HUB}.evidence.stops.explain_stops", _nothing),
    "blame-units-for-the-supply": (f"{_HUB}.evidence.stops.doubt_joint_stops", _none_found),
    "credit-failed-units": (f"{_HUB}.evidence.reports.withhold_while_failed", _nothing),
    "strike-the-last-entry": (f"{_HUB}.evidence.reports._cycle_by_hand", lambda *given: given[-1]),
    "credit-whole-entries": (f"{_HUB}.evidence.hand_cycles.HandEntries._switched_off_ms", _none_found),
    "credit-present-seats": (f"{_HUB}.evidence.hand_cycles._seated", _seated_now),
    "credit-unseated-units": (f"{_HUB}.evidence.hand_cycles._doubt_the_seats", _nothing),
    "credit-two-campaigns": (f"{_HUB}.evidence.two_campaigns.doubt_claimed_hours", _nothing),
    "allow-early-dependents": (f"{_HUB}.commands.failure_commands.before_their_primaries", _none_found),
    "wait-for-no-doubt": (f"{_HUB}.evidence.sample.Sample.verdict", lambda sample: sample.verdict_as_it_stands()),
}


@contextmanager
def sabotaged(name: str | None) -> Iterator[None]:
    if name is None:
        yield
    else:
        with patch(*SABOTAGES[name]):
            yield

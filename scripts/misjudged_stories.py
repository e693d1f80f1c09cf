"""Mishaps that release 0.2.0 judges wrongly, and two sound campaigns. write_misjudged.py plays them.

Each returns what really happened, worked out from the story and not by the hub. Hours are from the story's start.
By default the plan is 1.6 with T0 = 40 h. It accepts at 53.4 h with no failure, at 86.4 h with one and
at 90 h with two, and rejects at the third. A cycle is 9 h on and 1 h off, and a unit takes 0.001 h to warm up.
"""

from played_lab import PlayedLab

from support.stands import HOUR, SECOND

CYCLE = 8.999


def truth(
    verdict: str, hours: float, failures: list[dict[str, object]], counted: int | None = None
) -> dict[str, object]:
    counted = len(failures) if counted is None else counted
    return {"verdict": verdict, "total_hours": round(hours, 9), "counted_failures": counted, "failures": failures}


def clock_ahead(lab: PlayedLab) -> dict[str, object]:
    """The hub's clock is 30 days ahead when stand b first boots, before the campaign exists. It is put right, and b
    boots again. All three units of b die in their second cycle."""
    lab.wait(-1)
    late = lab.stand("b", hub_ahead_ms=30 * 24 * HOUR)
    lab.wait(-0.5)
    lab.cut(late)
    lab.wait(-0.25)
    lab.restart(late)
    lab.stand("a")
    lab.wait(0)
    lab.begin({"a": 2, "b": 3})
    deaths = [lab.die(late, channel, hour) for channel, hour in ((1, 12), (2, 12.5), (3, 13))]
    lab.end(29.5)
    return truth("reject", 5 * CYCLE + 2 * 2.999, deaths)


def stuck_sensor(lab: PlayedLab) -> dict[str, object]:
    """The sensor of channel 2 is stuck on from the start, and its unit is dead at the first switch-on."""
    lab.stand("a").pins.freeze("2.state", True)
    lab.wait(0)
    lab.begin({"a": 2})
    lab.end(29.5)
    return truth("continue", 3 * CYCLE, [lab.failure("a2", 0)])


def short_step(lab: PlayedLab) -> dict[str, object]:
    """20 s on and 10 s off, with T0 = 1 h. Three of four units burn out at the switch-on of cycles 11, 12 and 13."""
    stand = lab.stand("a")
    lab.begin({"a": 4}, mtbf_hours=1, on_minutes=20 / 60, off_minutes=10 / 60)
    deaths = []
    for channel, cycles in ((1, 10), (2, 11), (3, 12)):
        lab.die(stand, channel, (cycles * 30 - 1) / 3600)
        deaths.append(lab.failure(f"a{channel}", cycles * 30 / 3600))
    lab.end(2.5 - 5 / 3600)
    return truth("reject", (10 + 11 + 12 + 12) * (20 - 3.6) / 3600, deaths)


def breaker(lab: PlayedLab) -> dict[str, object]:
    """The unit of stand b dies at 20:00 and trips the stand's supply a second later. It is back at 09:00."""
    lab.stand("a")
    tripped = lab.stand("b")
    lab.begin({"a": 2, "b": 1}, resume_after_power_cut=True)
    death = lab.die(tripped, 1, 12)
    lab.wait(12 + SECOND / HOUR)
    lab.cut(tripped)
    lab.wait(25)
    lab.restart(tripped)
    lab.end(29.5)
    return truth("continue", (2 * 3 + 1) * CYCLE, [death])


def late_report(lab: PlayedLab) -> dict[str, object]:
    """A TV loses its picture on Friday at 20:00 and still draws current. On Monday at 08:30 it is reported and held."""
    lab.start_ms += 4 * 24 * HOUR
    lab.wait(0)
    lab.stand("a")
    lab.begin({"a": 2})
    lab.wait(72.5)
    lab.report("a2", 12, "no picture")
    lab.end(79.5)
    return truth("continue", (8 + 1) * CYCLE, [lab.failure("a2", 12)])


def failure_first(lab: PlayedLab) -> dict[str, object]:
    """No agent; plan 1.1, T0 = 60 h. Day 1 (10 h) is entered. Three of five units fail on day 2, and the
    run is finished with that day never entered."""
    lab.begin({"a": 5}, by_hand=True, plan="1.1", mtbf_hours=60)
    lab.enter("a", 0, 10)
    for unit, hour in (("a1", 25), ("a2", 26), ("a3", 27)):
        lab.wait(hour)
        lab.report(unit, hour, "no picture")
    lab.end(28)
    return truth("continue", 5 * 10, [lab.failure(f"a{n}", 24 + n) for n in (1, 2, 3)])


def unit_off(lab: PlayedLab) -> dict[str, object]:
    """No agent; a failure-free test of 7 units for 50 h. One is switched off for misuse after an hour of the
    one entry."""
    lab.begin(
        {"a": 7}, by_hand=True, plan="failure-free", duration=50, reliability=0.8, mtbf_hours=None, run_hours=None
    )
    lab.wait(1)
    lab.report("a1", 1, "knocked off the bench", "misuse")
    lab.enter("a", 0, 50)
    lab.end(51)
    return truth("continue", 6 * 50 + 1, [lab.failure("a1", 1, counted=False)], counted=0)


def unit_moved(lab: PlayedLab) -> dict[str, object]:
    """No agent. Bench a runs a1 and a2 for 20 h, while b1 and b2 stand idle on bench b. Then a2 goes to b, b1 and b2
    go to a, and only then is the cycle of a entered."""
    lab.begin({"a": 2, "b": 2}, by_hand=True)
    lab.wait(21)
    lab.seat({"a2": ("b", 1), "b1": ("a", 2), "b2": ("a", 3)}, by_hand=True)
    lab.wait(22)
    lab.enter("a", 0, 20)
    lab.end(23)
    return truth("continue", 2 * 20, [])


def serial_first(lab: PlayedLab) -> dict[str, object]:
    """No agent. Three units run 20 h; this campaign is sound. The next one lists its unit a1 too, for the same
    hours."""
    lab.begin({"a": 3}, by_hand=True)
    other = lab.beside("9-serial-second")
    other.serials["a1"] = lab.serial("a1")
    other.begin({"a": 3}, by_hand=True)
    lab.enter("a", 0, 20)
    other.enter("a", 0, 20)
    lab.end(21)
    other.end(21)
    other.story = "No agent. Its first serial ran those 20 h in 9-serial-first, and not on this campaign's bench."
    other.truth = truth("continue", 2 * 20, [])
    return truth("accept", 53.4, [])


def dependent_first(lab: PlayedLab) -> dict[str, object]:
    """No agent. A failure at hour 12 is classed as dependent on one at hour 25. It cannot be, so both count."""
    lab.begin({"a": 4}, by_hand=True)
    for start, end in ((0, 9), (10, 19), (20, 26)):
        lab.enter("a", start, end)
    early = lab.report("a1", 12, "no sound", holds_unit=False)
    primary = lab.report("a1", 25, "no picture", holds_unit=False)
    lab.api.put(f"failures/{early}/classification", {"class": "dependent", "primary": primary})
    lab.end(27)
    return truth("continue", 9 + 3 * 24, [lab.failure("a1", 12), lab.failure("a1", 25)])


def emergency_stop(lab: PlayedLab) -> dict[str, object]:
    """The emergency stop takes the mains from all three units at hour 12; the stand stays up. Nobody classifies it."""
    stand = lab.stand("a")
    lab.begin({"a": 3})
    for channel in (1, 2, 3):
        lab.die(stand, channel, 12)
    lab.end(19.5, classify=False)
    return truth("continue", 3 * (CYCLE + 1.999), [])


def power_cuts(lab: PlayedLab) -> dict[str, object]:
    """Sound. Stand b loses power twice for 30 min, and between the two runs for 2 h without reaching the hub. One unit
    of stand a fails, and is repaired and released."""
    steady, cut = lab.stand("a"), lab.stand("b")
    lab.begin({"a": 2, "b": 1}, resume_after_power_cut=True)
    death = lab.die(steady, 1, 3)
    lab.wait(5)
    lab.classify()
    steady.pins.frozen.clear()
    lab.api.post(f"failures/{lab.api.get('failures')[0]['id']}/release")
    for hour, in_touch in ((12, False), (14.5, True)):
        lab.wait(hour)
        lab.cut(cut)
        lab.wait(hour + 0.5)
        lab.restart(cut, in_touch)
    lab.end(49.5)
    return truth("accept", 86.4, [death])


def still_running(lab: PlayedLab) -> dict[str, object]:
    """Sound. Two units are 5 h into their second cycle."""
    lab.stand("a")
    lab.begin({"a": 2})
    lab.wait(15)
    return truth("continue", 2 * (CYCLE + 4.999), [])


STORIES = {
    "1-clock-ahead": clock_ahead,
    "2-stuck-sensor": stuck_sensor,
    "3-short-step": short_step,
    "4-breaker": breaker,
    "5-late-report": late_report,
    "6-failure-first": failure_first,
    "7-unit-off": unit_off,
    "8-unit-moved": unit_moved,
    "9-serial-first": serial_first,
    "9-dependent-first": dependent_first,
    "9-emergency-stop": emergency_stop,
    "sound-power-cuts": power_cuts,
    "sound-running": still_running,
}

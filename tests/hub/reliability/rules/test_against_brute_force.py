"""Each rule against a clerk who walks through the test minute by minute."""

import random
from collections import Counter
from fractions import Fraction

import pytest

from progon_hub.reliability.records import Classification, Failure, FailureClass, Run
from progon_hub.reliability.settings import parse_settings
from progon_hub.reliability.verdict import Evidence, decide

MINUTE_US = 60_000_000
# The settings, then what the standards give for them: the sample, the failures that reject, and each unit's run.
PLANS = {
    "failure-free": ({"duration": 2, "reliability": 0.6}, 4, 1, 2),
    "set-life": ({"life_years": 0.5, "yearly_use": 4, "reliability": 0.6}, 4, 1, 2),
    "one-stage-mtbf": ({"accept_mean": 8, "reject_mean": 3, "duration": 3}, 6, 3, 3),
    "one-stage-life": ({"accept_mean": 8, "reject_mean": 3, "duration": 3}, 6, 3, 3),
    "gamma-life": ({"duration": 2, "gamma": 0.9, "beta": 0.55}, 3, 1, 2),
    "burn-in": ({"duration": 3, "units": 5, "least_share": 0.85}, 5, None, 3),
}
KINDS = [None, "independent", "independent", "limit-state", "fuse", "fuse", "glitch", "misuse", "damage", "false-alarm"]


def history(draw, units, rate):
    """In minutes, on a coarse grid, so that failures often fall on the very instant of a unit's end."""
    runs, failures = [], []
    for unit in (f"U{n}" for n in range(units)):
        now = draw.choice([0, 0, 30, 200])
        for cycle in range(1, draw.choice([3, 7, 7, 7, 7, 7, 7, 7])):
            began = now
            for _ in range(2):
                runs.append((unit, cycle, now, now := now + draw.choice([0, 10, 30, 30, 60])))
                now += draw.choice([0, 10])
            while draw.random() < rate:
                failures.append(
                    (f"F{len(failures):03}", unit, cycle, draw.randrange(began, now + 1, 10), draw.choice(KINDS))
                )
    return runs, failures


def clerk(plan, runs, failures, in_cycles, carried):
    _, needed, limit, run = PLANS[plan]
    goal = run if in_cycles else run * 60
    done = Counter({unit: amount if in_cycles else amount * 60 for unit, amount, _ in carried})
    broken = {unit: done[unit] for unit, _, failure in carried if failure and done[unit] <= goal - in_cycles}
    finished = {unit for unit in done if done[unit] >= goal} - broken.keys()

    # First each unit alone: what it has run by each minute, and when its test ends.
    ends, progress, first = {}, {}, min(start for _, _, start, _ in runs)
    for unit in {row[0] for row in runs} | done.keys():
        in_cycle, whole, last, so_far, fuses = Counter(), [], None, [done[unit]], 0
        powered = {m + 1: cycle for u, cycle, start, end in runs if u == unit for m in range(start, end)}
        for minute in range(1, 1200):
            cycle = powered.get(minute)
            in_cycle[cycle] += 1
            step = cycle is not None and (not in_cycles or in_cycle[cycle] == 40)
            whole += [(minute, cycle)] * step
            so_far.append(so_far[-1] + step)
            if step and so_far[-1] == goal:
                last = (minute, cycle)
        progress[unit] = so_far
        if unit in broken or unit in finished:
            ends[unit] = (first, unit in broken, broken.get(unit, goal))
            continue
        for _, _, cycle, minute, kind in sorted((f for f in failures if f[1] == unit), key=lambda f: (f[3], f[0])):
            fuses += kind == "fuse"
            counts = kind in (None, "limit-state")
            if "life" not in plan or plan == "gamma-life":
                counts |= kind == "independent" or (kind == "fuse" and (plan != "burn-in" or fuses > 1))
            if counts and (not last or minute <= last[0] or (cycle == last[1] and so_far[minute] == goal)):
                own_cycle = in_cycles and any(c == cycle and m <= minute for m, c in whole)
                ends[unit] = (minute, True, min(goal, so_far[minute] - own_cycle))
                break
        else:
            ends |= {unit: (last[0], False, goal)} if last else {}

    for minute in range(1200):
        over = {unit: end for unit, end in ends.items() if end[0] <= minute}
        failed = sum(end[1] for end in over.values())
        outcome = "reject" if limit and failed >= limit else "accept" if len(over) >= needed else None
        if (
            outcome
            and not limit
            and Fraction(sum(end[2] for end in over.values()), goal * len(over)) < Fraction("0.85")
        ):
            outcome = "reject"
        if outcome:
            break
    total = sum(over[unit][2] if unit in over else min(goal, progress[unit][minute]) for unit in progress)
    return outcome or "continue", minute if outcome else None, failed, Fraction(total, 1 if in_cycles else 60)


@pytest.mark.parametrize("in_cycles", [False, True], ids=["hours", "cycles"])
@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.slow
def test_the_verdict_is_the_clerks_in_any_order_of_rows(plan, in_cycles):
    outcomes = Counter()
    for seed in range(60):
        draw = random.Random(seed)
        terms, needed, _, _ = PLANS[plan]
        runs, failures = history(draw, needed + draw.choice([0, 0, 1]), draw.choice([0.05, 0.2, 0.45]))
        terms = terms | ({"exposure": "cycles", "least_cycle_minutes": 40} if in_cycles else {})
        carried = []
        if plan in ("set-life", "one-stage-mtbf", "one-stage-life") and seed % 2:
            carried = [(f"U{n}", draw.randint(0, 4), draw.choice(["", "", "", "E1"])) for n in (0, 1, 9)]
            items = [dict(zip(("unit", "amount", "failure"), item, strict=True)) for item in carried]
            terms |= {"carried_from": "earlier", "carried": items}
        expected = clerk(plan, runs, failures, in_cycles, carried)
        draw.shuffle(runs)
        draw.shuffle(failures)

        verdict = decide(
            Evidence(
                parse_settings({"name": "T", "plan": plan, **terms}),
                [Run(unit, cycle, start * MINUTE_US, end * MINUTE_US) for unit, cycle, start, end in runs],
                [
                    Failure(name, unit, cycle, minute * MINUTE_US, Classification(kind and FailureClass(kind)))
                    for name, unit, cycle, minute, kind in failures
                ],
            )
        )

        minute = None if verdict.decided_us is None else verdict.decided_us / MINUTE_US
        total = sum(unit.amount for unit in verdict.unit_results)
        assert (verdict.outcome, minute, verdict.counted_failures, total) == expected, seed
        outcomes[verdict.outcome] += 1
    assert outcomes.keys() == {"accept", "reject", "continue"}

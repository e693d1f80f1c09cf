"""The coverage of the MTBF bounds, and the warning's false alarms and power, in seeded simulated tests."""

import argparse
import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from progon_hub import calc
from progon_hub.reliability.inference.bounds import Bounds, anytime_bounds, chi_square_bounds, sequential_bounds
from progon_hub.reliability.inference.constancy import Constancy, of_histories
from progon_hub.reliability.inference.trend import History
from progon_hub.reliability.plans import Plan, make_plan

TAIL = 0.05
Test = tuple[str, float, int]


def plan_of(name: str) -> Plan:
    return make_plan(name, Fraction(7500), Fraction(750))


@cache
def float_lines(name: str) -> tuple[list[float], list[float]]:
    lines = plan_of(name).lines
    return [float(hours or 0) for hours in lines.reject_hours], [float(hours) for hours in lines.accept_hours]


def played(name: str, totals: Sequence[float], look: float = math.inf) -> Test:
    """The outcome, total and count, given the totals at which failures would come."""
    reject, accept = float_lines(name)
    for count, total in enumerate([*totals, math.inf]):
        if total > min(accept[count], look):
            return ("accept", accept[count], count) if accept[count] <= look else ("continue", look, count)
        if count + 1 == len(accept) or total <= reject[count + 1]:
            break
    return "reject", total, count + 1


def poisson_totals(name: str, mtbf: float, draw: random.Random) -> list[float]:
    totals = [draw.expovariate(1 / mtbf)]
    while len(totals) < len(float_lines(name)[1]):
        totals.append(totals[-1] + draw.expovariate(1 / mtbf))
    return totals


def coverage(name: str, share: float, look_share: float, trials: int) -> str:
    plan, draw = plan_of(name), random.Random(1)
    mtbf, look = (value * float(plan.accept_mtbf_hours) for value in (share, look_share))

    @cache
    def both(outcome: str, hours: float, count: int) -> tuple[Bounds, Bounds]:
        exact = sequential_bounds(plan.lines, hours, count, TAIL, rejected=outcome == "reject")
        return exact, chi_square_bounds(hours, count, TAIL, failure_ended=outcome == "reject")

    found = [both(*played(name, poisson_totals(name, mtbf, draw), look)) for _ in range(trials)]
    cells = []
    for bounds in zip(*found, strict=True):
        low, high = (sum(sides) / trials for sides in zip(*(misses(item, mtbf) for item in bounds), strict=True))
        cells.append(f"{100 * (1 - low - high):.1f} ({100 * low:.1f} / {100 * high:.1f})")
    return f"| {name} | {share} | {'decision' if math.isinf(look) else f'{look_share} Tα'} | {' | '.join(cells)} |"


def misses(bounds: Bounds, mtbf: float) -> tuple[bool, bool]:
    return (bounds.lower or 0) > mtbf, (bounds.upper or math.inf) < mtbf


def watched(name: str, share: float, trials: int) -> str:
    """A bound is nearest to missing just before a failure, just after one, or at the end."""
    draw, mtbf = random.Random(2), share * float(plan_of(name).accept_mtbf_hours)
    held = [0, 0]
    for _ in range(trials):
        totals = poisson_totals(name, mtbf, draw)
        _, hours, count = played(name, totals)
        looks = [(hours, count), *((totals[k], k + after) for k in range(count) for after in (0, 1))]
        held[0] += not any(any(misses(anytime_bounds(*look, 2 * TAIL, 7500), mtbf)) for look in looks)
        held[1] += not any(any(misses(chi_square_bounds(*look, TAIL), mtbf)) for look in looks)
    return f"| {name} | {share} | {100 * held[0] / trials:.1f} | {100 * held[1] / trials:.1f} |"


def warnings(name: str, share: float, shape: float, repaired: bool, trials: int) -> str:
    """The scale gives a unit as many failures in its planned run as the MTBF would. A repair leaves it as old."""
    plan, draw = plan_of(name), random.Random(3)
    scale = 750 / (750 / (share * float(plan.accept_mtbf_hours))) ** (1 / shape)
    tested = at_end = ever = 0
    for _ in range(trials):
        found = list(_looks(name, plan.units, scale, shape, repaired, draw))
        tested += found[-1].is_tested
        at_end += bool(found[-1].drift)
        ever += any(look.drift for look in found)
    kind = "repaired" if repaired else "withdrawn"
    shares = " | ".join(f"{100 * count / trials:.1f}" for count in (tested, at_end, ever))
    return f"| {name} | {share} | {shape} | {kind} | {shares} |"


def _looks(
    name: str, units: int, scale: float, shape: float, repaired: bool, draw: random.Random
) -> Iterator[Constancy]:
    """Just before and after each failure, and at the decision."""
    events: list[tuple[float, int]] = []
    totals, hazard, running = [], 0.0, list(range(units))
    while len(events) < len(float_lines(name)[1]):
        hazard += draw.expovariate(len(running))
        age, unit = scale * hazard ** (1 / shape), draw.choice(running)
        totals.append(age * len(running) + (0 if repaired else sum(age for age, _ in events)))
        events.append((age, unit))
        running = running if repaired else [other for other in running if other != unit]

    def checked(age: float, count: int, rejected: bool = False) -> Constancy:
        ages: list[list[float]] = [[] for _ in range(units)]
        for at, unit in events[:count]:
            ages[unit].append(at)
        ends = [age if repaired or not own else own[0] for own in ages]
        last = events[count - 1][1] if rejected else None
        return of_histories([History(ages[u], ends[u], u == last) for u in range(units)])

    outcome, hours, count = played(name, totals)
    for k in range(3, count):
        yield checked(events[k][0], k)
        yield checked(events[k][0], k + 1, outcome == "reject" and k + 1 == count)
    if outcome == "accept" or count <= 3:
        gone = [] if repaired else [age for age, _ in events[:count]]
        yield checked((hours - sum(gone)) / (units - len(gone)), count)


def designs() -> Iterator[str]:
    for name in ("1.1", "1.2", "1.3", "1.4", "1.5", "1.6"):
        risk, printed = float(plan_of(name).nominal_risk or 0), calc.risks(plan=name)
        for alpha, beta in ((risk, risk), (printed.true_alpha, printed.true_beta)):
            new, fixed = calc.design(alpha=alpha, beta=beta, ratio=printed.ratio).compared[:2]
            times = [f"{plan.expected_time:.2f} / {plan.longest_time:.2f}" for plan in (new, fixed)]
            standard = "" if alpha == risk else f"{name}: {printed.expected_time:.2f} / {printed.longest_time:.2f}"
            yield f"| {printed.ratio:g} | {100 * alpha:.1f} / {100 * beta:.1f} | {' | '.join(times)} | {standard} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=10_000)
    trials = parser.parse_args().trials
    print("Coverage of 90% bounds, %, with the misses of the lower / upper one: plan, MTBF/Tα, taken at, exact, χ²")
    cases = [("1.1", 0.35), ("1.1", 0.5), ("1.1", 0.75), ("1.1", 1), ("1.1", 1.5), ("1.2", 0.5), ("1.4", 0.8)]
    for name, share, look in [*((*case, math.inf) for case in cases), ("1.1", 0.5, 5), ("1.1", 1, 5)]:
        print(coverage(name, share, look, trials), flush=True)
    print("\nTests whose 90% bounds held throughout, %: plan, MTBF/Tα, for any moment, χ²")
    for name, share in (("1.1", 0.5), ("1.1", 0.75), ("1.1", 1), ("1.4", 0.8)):
        print(watched(name, share, trials), flush=True)
    print("\nWarnings, %: plan, MTBF/Tα, Weibull shape, failed units, enough failures, at the decision, at any time")
    constant = [("1.1", 0.5), ("1.1", 0.75), ("1.1", 1), ("1.2", 0.5), ("1.4", 0.8), ("2.1", 0.75)]
    drifting = [(name, 0.75, shape, True) for name in ("1.1", "2.1") for shape in (0.5, 2, 3)]
    for case in [*((*case, 1, True) for case in constant), ("1.1", 0.75, 1, False), *drifting]:
        print(warnings(*case, trials // 5), flush=True)
    print("\nExpected time at Tα / longest time: ξ, α / β in %, designed plan, fixed plan, the standard's plan")
    print(*designs(), sep="\n")


if __name__ == "__main__":
    main()

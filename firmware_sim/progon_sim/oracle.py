"""The verdict by the plainest method: sweep through every instant at which anything happens.

It is written apart from the hub's code, to check it.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from progon_sim.scenario import HOUR_MS
from progon_sim.truth import TrueFailure, Truth


class TrueVerdict(NamedTuple):
    verdict: str
    decided_ms: Fraction | None
    total_hours: Fraction
    counted_failures: int


def counts(failure: TrueFailure, failures: Sequence[TrueFailure]) -> bool:
    """Of two failures at one instant, the one listed first is the earlier."""
    position = next(index for index, other in enumerate(failures) if other is failure)
    earlier = [other for index, other in enumerate(failures) if (other.time_ms, index) < (failure.time_ms, position)]
    if failure.kind == "fuse":
        return any(other.kind == "fuse" and other.unit == failure.unit for other in earlier)
    if failure.kind == "independent" and failure.group:
        group = [other for other in failures if other.group == failure.group]
        is_fixed = any(other.fix_document for other in group) and any(other.fix_test for other in group)
        return not (is_fixed and any(other.kind == "independent" and other.group == failure.group for other in earlier))
    return failure.kind in ("independent", None)


def true_verdict(
    truth: Truth, reject: Sequence[Fraction | None], accept: Sequence[Fraction], strike_cycles: str
) -> TrueVerdict:
    counted = [failure for failure in truth.failures if counts(failure, truth.failures)]
    real = [failure for failure in truth.failures if failure.kind not in ("damage", "false-alarm")]
    struck = {(failure.unit, failure.cycle) for failure in (real if strike_cycles == "all" else counted)}
    change_in_running = Counter[int]()
    for run in truth.runs:
        if (run.unit, run.cycle) not in struck:
            change_in_running[run.start_ms] += 1
            change_in_running[run.end_ms] -= 1
    failing = Counter(failure.time_ms for failure in counted)
    total_ms = running = count = before_ms = 0
    for now_ms in sorted({*change_in_running, *failing}):
        short_ms = accept[count] * HOUR_MS - total_ms
        if running * (now_ms - before_ms) > short_ms:
            return TrueVerdict("accept", before_ms + short_ms / running, accept[count], count)
        total_ms += running * (now_ms - before_ms)
        hours = Fraction(total_ms, HOUR_MS)
        count += failing[now_ms]
        if failing[now_ms] and (count >= len(accept) or hours <= (reject[count] or -1)):
            return TrueVerdict("reject", Fraction(now_ms), hours, count)
        if hours >= accept[count]:
            return TrueVerdict("accept", Fraction(now_ms), hours, count)
        running, before_ms = running + change_in_running[now_ms], now_ms
    return TrueVerdict("continue", None, Fraction(total_ms, HOUR_MS), count)

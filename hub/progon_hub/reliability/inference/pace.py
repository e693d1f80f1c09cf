"""How fast a campaign has lately earned its hours, with its nights, weekends, repairs and struck cycles."""

from typing import NamedTuple

from progon_hub.reliability.records import END_US, START_US, US_PER_HOUR
from progon_hub.reliability.verdict import Evidence, Verdict

DAY_US = 24 * US_PER_HOUR
WINDOW_DAYS = 7
_FURTHEST_DAYS = 36_500
_LAST_INSTANT_US = 253_000_000_000 * 10**6


class Pace(NamedTuple):
    hours_a_day: float
    # What it was measured over, up to the end of the data.
    days: float
    until_us: int

    def is_stale(self, now_us: int) -> bool:
        return now_us - self.until_us > WINDOW_DAYS * DAY_US

    def instant_after(self, hours: float, now_us: int) -> int | None:
        """None if it is over a century away."""
        days = hours / self.hours_a_day
        instant_us = max(now_us, self.until_us) + round(days * DAY_US)
        return instant_us if days < _FURTHEST_DAYS and instant_us < _LAST_INSTANT_US else None


def pace_of(evidence: Evidence, verdict: Verdict) -> Pace | None:
    """Over the last week. A younger campaign gives its whole days, so that as many nights count as shifts."""
    if not evidence.runs:
        return None
    first_us, last_us = min(map(START_US, evidence.runs)), max(map(END_US, evidence.runs))
    span_us = min((last_us - first_us) // DAY_US, WINDOW_DAYS) * DAY_US or last_us - first_us
    since_us = last_us - span_us
    struck = {(f.ruling.failure.unit, f.ruling.failure.cycle) for f in verdict.findings if f.strikes_cycle}
    earned_us = sum(
        end_us - max(start_us, since_us)
        for unit, cycle, start_us, end_us in evidence.runs
        if end_us > since_us and (unit, cycle) not in struck
    )
    if not earned_us:
        return None
    return Pace(24 * earned_us / span_us * float(evidence.settings.acceleration), span_us / DAY_US, last_us)

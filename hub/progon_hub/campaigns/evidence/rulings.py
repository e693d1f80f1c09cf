"""What each ruling on a doubt puts on record."""

from progon_hub.campaigns.evidence.doubts import Doubt
from progon_hub.campaigns.records import Choice, DoubtRuling, Report
from progon_hub.store.names import failure_id

_SYMPTOMS = {"stuck-sensor": "not-working", "unexplained-stop": "stopped", "never-started": "no-start"}


def takes_a_time(doubt: Doubt, choice: Choice) -> bool:
    """When the unit failed behind a stuck sensor; when the stand really booted."""
    return doubt.kind == "clock" or (doubt.kind, choice) == ("stuck-sensor", "failed")


def ruling_on(doubt: Doubt, choice: Choice, time_ms: int | None = None) -> DoubtRuling:
    if boot := doubt.boot:
        offset_ms = boot.earlier_ms if choice == "earlier" else boot.later_ms
        return DoubtRuling(choice, offset_ms=offset_ms if time_ms is None else time_ms - boot.first_ms)
    if doubt.kind == "stopped-together":
        return DoubtRuling(choice, failures=list(doubt.failures))
    at_ms = doubt.start_us // 1000 if time_ms is None else time_ms
    ran_until_ms = (doubt.end_us // 1000 if choice == "ran" else at_ms) if doubt.kind == "stuck-sensor" else None
    if choice != "failed":
        return DoubtRuling(choice, ran_until_ms=ran_until_ms)
    report = Report(doubt.units[0], at_ms, _SYMPTOMS[doubt.kind], True)
    return DoubtRuling(choice, [failure_id(doubt.id)], report, ran_until_ms, doubt.start_us // 1000)

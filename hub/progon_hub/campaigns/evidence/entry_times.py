"""Failures that people entered while the hub's clock disagreed with the time line."""

from dataclasses import replace

from progon_hub.campaigns.evidence.doubts import Doubt, doubt_id
from progon_hub.campaigns.evidence.history import History
from progon_hub.campaigns.evidence.timeline import misreadings


def put_on_the_time_line(history: History) -> None:
    """A clock that is put right shows some times twice, so which was meant may be a doubt."""
    campaign, journals = history.campaign, history.records.journals
    errors = [e for n, placed in history.boots.items() for e in misreadings(journals[n].recorded, placed)]
    if not (errors and campaign.reports):
        return
    boots = [boot for placed in history.boots.values() for boot in placed.values()]
    recorded = range(min(boot.start_ms for boot in boots), max(boot.end_ms for boot in boots))
    reports, released = dict(campaign.reports), dict(campaign.released)
    reported_ms, measured_ms = dict(campaign.reported_ms), dict(campaign.measured_ms)
    of_rulings = {name for ruling in campaign.doubt_rulings.values() for name in ruling.failures}
    for name, report in campaign.reports.items():
        error = next((e for e in errors if e.covers(reported_ms[name])), None)
        if error is None or name in of_rulings:
            continue
        stated_ms = measured_ms.get(name, report.time_ms)
        # Hours by hand are in people's own time, like their failures.
        if not history.cycles_of.get(report.unit) or campaign.stand_at(report.unit, stated_ms) in campaign.hand_stands:
            continue
        # Whoever typed an ordinary time, far from what the clock showed, went by another clock.
        if stated_ms in recorded and not error.covers(stated_ms):
            continue
        earlier_ms, later_ms = sorted((stated_ms, stated_ms - error.error_ms))
        ruled = history.ruled(identity := doubt_id("failure-time", name, "clock"))
        where = ((report.unit,), campaign.stand_at(report.unit, stated_ms), earlier_ms * 1000, later_ms * 1000)
        history.doubts.append(
            Doubt(identity, "failure-time", *where, failures=(name,), values={"case": "clock"}, is_ruled=bool(ruled))
        )
        if ruled == ("earlier" if error.error_ms > 0 else "later") if ruled else stated_ms not in recorded:
            reported_ms[name] -= error.error_ms
            if name in measured_ms:
                measured_ms[name] -= error.error_ms
            else:
                reports[name] = report._replace(time_ms=stated_ms - error.error_ms)
            if name in released and error.covers(released[name].time_ms):
                released[name] = released[name]._replace(time_ms=released[name].time_ms - error.error_ms)
    history.campaign = replace(
        campaign, reports=reports, released=released, reported_ms=reported_ms, measured_ms=measured_ms
    )

"""Failures that people reported: the cycle that each belongs to, and the hours that a failed unit does not earn."""

from progon_hub.campaigns.evidence.doubts import Doubt, doubt_id
from progon_hub.campaigns.evidence.history import Case, History, Sighting
from progon_hub.campaigns.evidence.unit_cycles import FOR_EVER, Cycle, length_us, within
from progon_hub.campaigns.records import Report
from progon_hub.campaigns.state import CLOCK_SLACK_MS
from progon_hub.messages import Note
from progon_hub.reliability.records import US_PER_HOUR, in_hours
from progon_hub.store.schema import Observed

# The hour's rest belongs to the cycle before it (GOST 21317 §2.12.9).
REST_MS = 3_600_000


def add_reports(history: History) -> None:
    for name, report in sorted(history.campaign.reports.items(), key=lambda item: item[1].time_ms):
        at_us = _dated_us(history, name, report)
        cycle = history.last_begun(report.unit, at_us)
        if cycle and history.records.rules > 1:
            if name not in history.campaign.measured_ms:
                cycle = _cycle_by_hand(history, name, at_us, cycle)
            elif _may_be_of_a_later_entry(history, name, cycle):
                measured_us = history.campaign.measured_ms[name] * 1000
                if not (cycle := _cycle_by_hand(history, name, measured_us, cycle)):
                    at_us = measured_us
        cycle = cycle or history.empty_cycle(report.unit, (at_us, "", 0))
        history.cases_of[report.unit].append(Case(name, at_us, cycle, Sighting(None, *report[2:])))


def _dated_us(history: History, name: str, report: Report) -> int:
    """The cycle in which a unit was measured may have reached the hub after the measurement did."""
    at_us, campaign = report.time_ms * 1000, history.campaign
    if name in campaign.in_last_cycle and (last := history.last_begun(report.unit, campaign.measured_ms[name] * 1000)):
        return max(at_us, last.stretches[0][0] if last.stretches and last.start_us > at_us else 0)
    return at_us


def _may_be_of_a_later_entry(history: History, name: str, cycle: Cycle) -> bool:
    """Of a failure found by measurement. Not if the entries show that its stand was idle since `cycle`."""
    campaign = history.campaign
    if not cycle.entry or name not in campaign.in_last_cycle:
        return False
    own = campaign.hand_cycles[cycle.entry]
    later = [e.start_ms for e in campaign.hand_cycles.values() if e.stand == own.stand and e.start_ms >= own.end_ms]
    return min(later) <= campaign.measured_ms[name] if later else campaign.state != "finished"


def _cycle_by_hand(history: History, name: str, at_us: int, cycle: Cycle) -> Cycle | None:
    """None if the failure came in a later cycle, which has not been entered or leaves the unit out."""
    entries, at_ms = history.campaign.hand_cycles, at_us // 1000
    stand = history.campaign.stand_at(cycle.unit, at_ms)
    if not cycle.entry:
        return None if cycle.event and stand in history.campaign.hand_stands else cycle
    entry = entries[cycle.entry]
    if stand != entry.stand and any(
        e.stand == stand and entry.start_ms < e.start_ms <= at_ms for e in entries.values()
    ):
        return None
    if at_ms <= entry.end_ms:
        return cycle
    if any(other.stand == stand and entry.end_ms <= other.start_ms <= at_ms for other in entries.values()):
        return None
    if at_ms < entry.end_ms + REST_MS and stand in (entry.stand, None):
        return cycle
    ruled = history.ruled(identity := doubt_id("failure-time", name))
    where = ((cycle.unit,), entry.stand, entry.end_ms * 1000, at_us)
    history.doubts.append(
        Doubt(identity, "failure-time", *where, failures=(name,), values={"case": "entry"}, is_ruled=ruled is not None)
    )
    return cycle if ruled == "earlier" else None


def date_measured_dependents(history: History) -> None:
    """A failure found by measurement is dated back, but not to before the one that caused it."""
    cases = {case.id: case for of_unit in history.cases_of.values() for case in of_unit}
    for name, measured_ms in history.campaign.measured_ms.items():
        case, primary = cases[name], cases.get(history.classification(name).primary)
        if primary and case.at_us < primary.at_us <= measured_ms * 1000:
            case.at_us, case.cycle = primary.at_us, history.last_begun(case.cycle.unit, primary.at_us) or case.cycle


def withhold_while_failed(history: History) -> None:
    """A sensor cannot see every failure, and a stand switches the unit off only when it hears of one."""
    campaign = history.campaign
    told = history.seen(Observed.HELD) if campaign.reports else []
    for unit, cases in history.cases_of.items():
        for case in cases:
            report = campaign.reports.get(case.id)
            if not report or not report.holds_unit or history.still_works(case.id):
                continue
            end_us = FOR_EVER
            if release := campaign.release_of(case.id):
                # From then on the stand's own record holds, whatever the hub's clock said at the release.
                since_us = (campaign.reported_ms[case.id] - CLOCK_SLACK_MS) * 1000
                heard = [seen.at_us for seen in told if seen.row.unit == unit and seen.at_us >= since_us]
                heard = [] if release.is_dated else [at_us for at_us in heard if at_us >= case.at_us]
                end_us = min([release.time_ms * 1000, *heard])
            # A failure found by measurement is dated back only so that it counts: the unit ran until it was measured.
            start_us = max(case.at_us, campaign.measured_ms.get(case.id, 0) * 1000)
            # An entry by hand already ends where the unit was switched off.
            recorded = (cycle for cycle in history.cycles_of[unit] if cycle.event)
            parts = [(cycle, span) for cycle in recorded for span in within(history.earning(cycle), start_us, end_us)]
            history.withhold(parts)
            if (later_us := length_us(span for cycle, span in parts if cycle is not case.cycle)) >= US_PER_HOUR // 100:
                values = {"unit": unit, "failure": case.id, "hours": in_hours(later_us)}
                history.notes.append(Note("remark.ran-failed", values))

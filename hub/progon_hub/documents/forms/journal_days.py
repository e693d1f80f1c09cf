"""Form 4 of the journal (GOST 21317 App. 9): the powered run day by day, with each day's failures."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, tzinfo
from fractions import Fraction

from progon_hub.documents.forms import common
from progon_hub.documents.forms.cases import Case, cases
from progon_hub.documents.forms.failure_summary import FAILURE_COLUMNS, failure_cells
from progon_hub.documents.forms.opening import HUMIDITY, PRESSURE, TEMPERATURE
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Cell, Figure
from progon_hub.problems import InputError
from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.records import US_PER_HOUR, Run, to_datetime, to_us

DAY_COLUMNS = (
    "batch/date:0.9 batch/running:0.4 batch/on-off:0.5 batch/total-hours:0.7 climate/temperature:0.5 "
    f"climate/humidity:0.5 climate/pressure:0.5 {FAILURE_COLUMNS} signature:0.6"
)
MAX_DAYS = 3660
_DAY_CELLS = 7


@dataclass
class _Stint:
    """A day, or a cycle of a journal that has no clock times."""

    pieces: list[Run] = field(default_factory=list)
    failures: list[Case] = field(default_factory=list)


def day_rows(record: CampaignRecord, say: Wording) -> list[list[Cell]]:
    stints, acceleration = _stints(record, say), Fraction(record.evidence.settings.acceleration)
    struck = {(f.ruling.failure.unit, f.ruling.failure.cycle) for f in record.verdict.findings if f.strikes_cycle}
    undated = [case for case in cases(record) if case.stage == "before" and case.time_us is None]
    rows: list[list[Cell]] = [[*[""] * _DAY_CELLS, *failure_cells(record, say, case)] for case in undated]
    total = Fraction(0)
    for key, stint in sorted(stints.items()):
        total += Exposure([run for run in stint.pieces if run[:2] not in struck], acceleration).total_hours
        day = date.fromordinal(key) if record.zone else None
        cells: list[Cell] = [
            day or say("form-text.cycle", number=key),
            len({run.unit for run in stint.pieces}),
            _on_and_off(stint.pieces, record.zone),
            Figure(total, 2),
            *(_climate(record, say, quantity, day) for quantity in (TEMPERATURE, HUMIDITY, PRESSURE)),
        ]
        failures = [failure_cells(record, say, case) for case in stint.failures] or [[]]
        rows += [[*cells, *failures[0]], *([*[""] * _DAY_CELLS, *more] for more in failures[1:])]
    return rows


def _stints(record: CampaignRecord, say: Wording) -> dict[int, _Stint]:
    stints, zone = defaultdict[int, _Stint](_Stint), record.zone
    for run in record.evidence.runs:
        if run.end_us - run.start_us > MAX_DAYS * 24 * US_PER_HOUR or len(stints) > MAX_DAYS:
            raise InputError.at(say("form-title.journal"), say("problem.journal-too-long", limit=MAX_DAYS))
        for key, piece in _by_day(run, zone) if zone else [(run.cycle, run)]:
            stints[key].pieces.append(piece)
    for case in cases(record):
        if zone and case.time_us is not None and case.stage != "mechanical":
            stints[to_datetime(case.time_us, zone).toordinal()].failures.append(case)
        elif case.finding:
            stints[case.finding.ruling.failure.cycle].failures.append(case)
    return stints


def _by_day(run: Run, zone: tzinfo) -> Iterator[tuple[int, Run]]:
    start_us, day = run.start_us, to_datetime(run.start_us, zone).date()
    while start_us < run.end_us:
        following = day + timedelta(days=1)
        end_us = min(run.end_us, to_us(datetime.combine(following, time(), zone)))
        yield day.toordinal(), run._replace(start_us=start_us, end_us=end_us)
        start_us, day = end_us, following


def _on_and_off(pieces: list[Run], zone: tzinfo | None) -> Cell:
    if zone is None or not pieces:
        return ""
    on, off = (to_datetime(us, zone) for us in (min(r.start_us for r in pieces), max(r.end_us for r in pieces)))
    return f"{on:%H:%M} {'24:00' if off.date() > on.date() else f'{off:%H:%M}'}"


def _climate(record: CampaignRecord, say: Wording, quantity: str, day: date | None) -> Cell:
    found = record.ranges.get(quantity, {}).get(day) if day else None
    return common.span(say, round(found[0], 1), round(found[1], 1)) if found else ""

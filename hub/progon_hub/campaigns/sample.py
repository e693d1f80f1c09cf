"""Merges the stands' rows and people's reports into one sample: the same runs and failures that an export holds."""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.campaign import CLOCK_SLACK_MS, Campaign
from progon_hub.campaigns.stand_journals import load_journals, progress
from progon_hub.messages import Note
from progon_hub.reliability.records import US_PER_HOUR, Classification, Evidence, Failure, Run
from progon_hub.reliability.verdict import Verdict, decide
from progon_hub.store import schema


@dataclass(frozen=True, slots=True)
class EventPlace:
    stand: str
    journal: str
    seq: int


class Sighting(NamedTuple):
    """How a failure came to light. It has no event if a person reported it."""

    event: EventPlace | None
    symptom: str
    holds_unit: bool

    @property
    def stand(self) -> str | None:
        return self.event.stand if self.event else None


@dataclass(slots=True)
class _Cycle:
    start_ms: int
    # (stand, seq) orders cycles that start at one instant, whatever the order of arrival.
    origin: tuple[str, int] = ("", 0)
    offset_ms: int = 0
    last_ms: int = 0
    event: EventPlace | None = None
    dropped: bool = False
    stretches: list[tuple[int, int]] = field(default_factory=list)
    failures: list[tuple[str, int]] = field(default_factory=list)


class Sample:
    def __init__(self, connection: Connection, campaign: Campaign) -> None:
        self.campaign = campaign
        self.sightings: dict[str, Sighting] = {}
        self.cycle_events: dict[tuple[str, int], EventPlace | None] = {}
        self._journals = load_journals(connection, campaign)
        self._cycles_of: dict[str, list[_Cycle]] = defaultdict(list)
        self._notes: list[Note] = []
        cycles = self._load_cycles(connection)
        self._load_runs(connection, cycles)
        self._add_hand_cycles()
        self._load_failures(connection, cycles)
        self._note_alarms(connection)
        runs: list[Run] = []
        failures: list[Failure] = []
        for unit in sorted(self._cycles_of):
            ordered = sorted(self._cycles_of[unit], key=lambda cycle: (cycle.start_ms, cycle.origin))
            runs += self._runs_of(unit, ordered)
            self.cycle_events |= {(unit, number): cycle.event for number, cycle in enumerate(ordered, 1)}
            failures += [
                Failure(name, unit, number, at_ms * 1000)
                for number, cycle in enumerate(ordered, 1)
                for name, at_ms in cycle.failures
            ]
        self._runs, self._failures = runs, failures
        if campaign.finished_ms and any(run.end_us > (campaign.finished_ms + CLOCK_SLACK_MS) * 1000 for run in runs):
            self._notes.append(Note("remark.after-finish"))
        self._cycles_of.clear()

    def under(self, campaign: Campaign) -> "Sample":
        """The same rows with the campaign's later classifications and state."""
        sample = copy.copy(self)
        sample.campaign = campaign
        return sample

    @property
    def evidence(self) -> Evidence:
        given = self.campaign.classifications
        failures = [replace(f, classification=given.get(f.id, Classification())) for f in self._failures]
        return Evidence(self.campaign.settings, self._runs, failures)

    @property
    def stands(self) -> set[str]:
        return {*self.campaign.stands, *(journal.stand for journal in self._journals.values())}

    def journals_of(self, stand: str) -> dict[str, int]:
        return dict(journal.position for journal in self._journals.values() if journal.stand == stand)

    def verdict(self) -> Verdict:
        return decide(self.evidence, progress(self.campaign, self._journals), [*self._notes, *self.campaign.remarks()])

    def _load_cycles(self, connection: Connection) -> dict[tuple[int, int, int], _Cycle]:
        cycles, uncertain, undated, dropped, replaced = {}, set(), set(), set(), set()
        rows = connection.execute(select(schema.cycles).where(schema.cycles.c.campaign == self.campaign.id))
        for journal_id, seq, channel, _, unit, boot_number, start_ms, status in rows.all():
            journal = self._journals[journal_id]
            if (boot := journal.boots.get(boot_number)) is None:
                undated.add(journal.stand)
                continue
            event = EventPlace(journal.stand, journal.position[0], seq)
            cycle = _Cycle(start_ms + boot.offset_ms, (journal.stand, seq), boot.offset_ms, boot.end_ms, event)
            if status == "open" and journal.position not in self.campaign.closed_by_hand:
                journal.open_cycle_since_ms = cycle.start_ms
            if status == "dropped" or (status == "open" and journal.given_up):
                cycle.dropped = True
                dropped.add((journal.stand, journal_id, seq))
            if journal.replaced and journal.adopted_campaign == self.campaign.id:
                replaced.add(journal.stand)
            if boot.uncertain:
                uncertain.add((journal.stand, boot_number))
            cycles[journal_id, seq, channel] = cycle
            self._cycles_of[unit].append(cycle)
        self._notes += [Note("remark.uncertain-time", {"stand": name, "boot": n}) for name, n in sorted(uncertain)]
        self._notes += [Note("remark.undated", {"stand": stand}) for stand in sorted(undated)]
        self._notes += [Note("remark.replaced-card", {"stand": stand}) for stand in sorted(replaced)]
        for stand, count in sorted(Counter(stand for stand, _, _ in dropped).items()):
            self._notes.append(Note("remark.dropped-cycles", {"stand": stand, "count": count}))
        return cycles

    def _load_runs(self, connection: Connection, cycles: dict[tuple[int, int, int], _Cycle]) -> None:
        run = schema.runs.c
        query = select(run.journal_id, run.cycle_seq, run.channel, run.start_ms, run.end_ms)
        for journal_id, seq, channel, start_ms, end_ms in connection.execute(
            query.where(run.campaign == self.campaign.id)
        ).all():
            cycle = cycles.get((journal_id, seq, channel))
            if cycle and not cycle.dropped:
                # A silent stand earns nothing: an open run lasts to the stand's last event.
                end_ms = cycle.last_ms if end_ms is None else end_ms + cycle.offset_ms
                cycle.stretches.append((start_ms + cycle.offset_ms, end_ms))

    def _add_hand_cycles(self) -> None:
        for stand, units, stretches in self.campaign.hand_cycles.values():
            for unit in units:
                spans = [(start_ms, end_ms) for start_ms, end_ms in stretches]
                self._cycles_of[unit].append(_Cycle(spans[0][0], (stand, 0), stretches=spans))
        if stands := sorted({cycle.stand for cycle in self.campaign.hand_cycles.values()}):
            self._notes.append(Note("remark.by-hand", {"stands": ", ".join(stands)}))

    def _load_failures(self, connection: Connection, cycles: dict[tuple[int, int, int], _Cycle]) -> None:
        for fault in connection.execute(select(schema.faults).where(schema.faults.c.campaign == self.campaign.id)):
            journal = self._journals[fault.journal_id]
            if boot := journal.boots.get(fault.boot):
                at_ms = fault.at_ms + boot.offset_ms
                cycle = cycles.get((fault.journal_id, fault.cycle_seq, fault.channel))
                cycle = cycle or self._empty_cycle(fault.unit, at_ms, (journal.stand, fault.seq))
                cycle.failures.append((fault.id, at_ms))
                self.sightings[fault.id] = Sighting(
                    EventPlace(journal.stand, journal.position[0], fault.seq), fault.symptom, fault.holds_unit
                )
        for name, report in sorted(self.campaign.reports.items(), key=lambda item: item[1].time_ms):
            begun = [cycle for cycle in self._cycles_of[report.unit] if cycle.start_ms <= report.time_ms]
            cycle = max(begun, key=lambda cycle: (cycle.start_ms, cycle.origin), default=None)
            (cycle or self._empty_cycle(report.unit, report.time_ms)).failures.append((name, report.time_ms))
            self.sightings[name] = Sighting(None, report.symptom, report.holds_unit)

    def _empty_cycle(self, unit: str, at_ms: int, origin: tuple[str, int] = ("", 0)) -> _Cycle:
        """A failure counts even if its cycle is not on record."""
        self._cycles_of[unit].append(cycle := _Cycle(at_ms, origin))
        return cycle

    def _runs_of(self, unit: str, cycles: list[_Cycle]) -> Iterator[Run]:
        """Where two stands claim the unit at once, the run that began first keeps the time."""
        first_start_ms: dict[int, int] = {}
        busy_until_ms = overlap_ms = 0
        stretches = [(*stretch, number) for number, cycle in enumerate(cycles, 1) for stretch in cycle.stretches]
        for start_ms, end_ms, number in sorted(stretches):
            if start_ms < busy_until_ms:
                overlap_ms += min(end_ms, busy_until_ms) - start_ms
                start_ms = busy_until_ms
            if end_ms > start_ms:
                busy_until_ms = end_ms
                first_start_ms.setdefault(number, start_ms)
                yield Run(unit, number, start_ms * 1000, end_ms * 1000)
        for number, cycle in enumerate(cycles, 1):
            first_ms = first_start_ms.get(number)
            failed_before_running = any(first_ms is None or at_ms < first_ms for _, at_ms in cycle.failures)
            if failed_before_running or (first_ms is None and not cycle.dropped):
                yield Run(unit, number, cycle.start_ms * 1000, cycle.start_ms * 1000)
        if overlap_ms:
            self._notes.append(
                Note("remark.overlap", {"unit": unit, "hours": Fraction(overlap_ms * 1000, US_PER_HOUR)})
            )

    def _note_alarms(self, connection: Connection) -> None:
        alarm, counts = schema.alarms.c, Counter[str]()
        since_start = alarm.received_ms >= (self.campaign.started_ms or 0)
        query = select(alarm.journal_id, func.count()).where(alarm.journal_id.in_(self._journals), since_start)
        for journal_id, count in connection.execute(query.group_by(alarm.journal_id)):
            counts[self._journals[journal_id].stand] += count
        self._notes += [Note("remark.alarms", {"stand": stand, "count": n}) for stand, n in sorted(counts.items())]

"""Merges the stands' rows and people's reports into one sample: the same runs and failures that an export holds."""

import copy
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from operator import attrgetter
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.campaign import CLOCK_SLACK_MS, Campaign
from progon_hub.campaigns.journal_cycles import JournalCycles
from progon_hub.campaigns.stand_journals import load_journals, progress
from progon_hub.campaigns.unit_cycles import Cycle, EventPlace, runs_of
from progon_hub.messages import Note
from progon_hub.reliability.records import US_PER_HOUR, Classification, Evidence, Failure, Run
from progon_hub.reliability.verdict import Verdict, decide
from progon_hub.store import schema

_IN_ORDER = attrgetter("order")


class Sighting(NamedTuple):
    """How a failure came to light. It has no event if a person reported it."""

    event: EventPlace | None
    symptom: str
    holds_unit: bool

    @property
    def stand(self) -> str | None:
        return self.event.stand if self.event else None


class Sample:
    def __init__(self, connection: Connection, campaign: Campaign, earlier: "Sample | None" = None) -> None:
        """An earlier sample of the campaign only spares it some reading."""
        self.campaign = campaign
        self.sightings: dict[str, Sighting] = {}
        self._journals = load_journals(connection, campaign)
        known = earlier._stored if earlier else {}
        self._stored: dict[int, JournalCycles] = {
            number: JournalCycles(connection, campaign.id, number, journal, known.get(number))
            for number, journal in self._journals.items()
        }
        self._cycles_of: dict[str, list[Cycle]] = defaultdict(list)
        self._found_in: dict[str, list[tuple[str, int, Cycle]]] = defaultdict(list)
        self._notes: list[Note] = []
        self._add_stored_cycles()
        self._add_hand_cycles()
        self._load_failures(connection)
        self._note_alarms(connection)
        self._runs: list[Run] = []
        self._failures: list[Failure] = []
        for unit in sorted(self._cycles_of):
            self._add_unit(unit)
        finished_ms = campaign.finished_ms
        if finished_ms and any(run.end_us > (finished_ms + CLOCK_SLACK_MS) * 1000 for run in self._runs):
            self._notes.append(Note("remark.after-finish"))

    @property
    def size(self) -> int:
        return len(self._runs)

    def cycle_event(self, unit: str, number: int) -> EventPlace | None:
        return self._cycles_of[unit][number - 1].event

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

    def awaited_stands(self) -> list[str]:
        return [item.stand for item in progress(self.campaign, self._journals)]

    def verdict(self) -> Verdict:
        return decide(self.evidence, progress(self.campaign, self._journals), [*self._notes, *self.campaign.remarks()])

    def _add_stored_cycles(self) -> None:
        uncertain, undated, dropped, replaced = set(), set(), Counter[str](), set()
        for number, stored in self._stored.items():
            journal = self._journals[number]
            for cycle in stored.cycles.values():
                self._cycles_of[cycle.unit].append(cycle)
            if journal.position not in self.campaign.closed_by_hand:
                journal.open_cycle_since_ms = stored.open_since_ms
            uncertain |= {(journal.stand, boot) for boot in stored.boots if journal.boots[boot].uncertain}
            dropped[journal.stand] += len(stored.dropped)
            if stored.has_undated:
                undated.add(journal.stand)
            if stored.cycles and journal.replaced and journal.adopted_campaign == self.campaign.id:
                replaced.add(journal.stand)
        self._notes += [Note("remark.uncertain-time", {"stand": name, "boot": n}) for name, n in sorted(uncertain)]
        self._notes += [Note("remark.undated", {"stand": stand}) for stand in sorted(undated)]
        self._notes += [Note("remark.replaced-card", {"stand": stand}) for stand in sorted(replaced)]
        for stand, count in sorted((+dropped).items()):
            self._notes.append(Note("remark.dropped-cycles", {"stand": stand, "count": count}))

    def _add_hand_cycles(self) -> None:
        for stand, units, stretches in self.campaign.hand_cycles.values():
            spans = sorted((start_ms * 1000, end_ms * 1000) for start_ms, end_ms in stretches if end_ms > start_ms)
            for unit in units:
                self._cycles_of[unit].append(Cycle(unit, (stretches[0][0] * 1000, stand, 0), spans))
        if stands := sorted({cycle.stand for cycle in self.campaign.hand_cycles.values()}):
            self._notes.append(Note("remark.by-hand", {"stands": ", ".join(stands)}))

    def _load_failures(self, connection: Connection) -> None:
        for fault in connection.execute(select(schema.faults).where(schema.faults.c.campaign == self.campaign.id)):
            journal = self._journals[fault.journal_id]
            if boot := journal.boots.get(fault.boot):
                at_us = (fault.at_ms + boot.offset_ms) * 1000
                cycle = self._stored[fault.journal_id].cycles.get((fault.cycle_seq, fault.channel))
                cycle = cycle or self._empty_cycle(fault.unit, (at_us, journal.stand, fault.seq))
                self._found_in[cycle.unit].append((fault.id, at_us, cycle))
                self.sightings[fault.id] = Sighting(
                    EventPlace(journal.stand, journal.position[0], fault.seq), fault.symptom, fault.holds_unit
                )
        for name, report in sorted(self.campaign.reports.items(), key=lambda item: item[1].time_ms):
            at_us = report.time_ms * 1000
            begun = [cycle for cycle in self._cycles_of[report.unit] if cycle.order[0] <= at_us]
            cycle = max(begun, key=_IN_ORDER, default=None) or self._empty_cycle(report.unit, (at_us, "", 0))
            self._found_in[report.unit].append((name, at_us, cycle))
            self.sightings[name] = Sighting(None, report.symptom, report.holds_unit)

    def _empty_cycle(self, unit: str, order: tuple[int, str, int]) -> Cycle:
        """A failure counts even if its cycle is not on record."""
        self._cycles_of[unit].append(cycle := Cycle(unit, order))
        return cycle

    def _add_unit(self, unit: str) -> None:
        cycles, first_failure_us = self._cycles_of[unit], dict[int, int]()
        cycles.sort(key=_IN_ORDER)
        for name, at_us, cycle in self._found_in.get(unit, ()):
            number = cycles.index(cycle) + 1
            self._failures.append(Failure(name, unit, number, at_us))
            first_failure_us[number] = min(at_us, first_failure_us.get(number, at_us))
        runs, overlap_us = runs_of(cycles, first_failure_us)
        self._runs += runs
        if overlap_us:
            self._notes.append(Note("remark.overlap", {"unit": unit, "hours": Fraction(overlap_us, US_PER_HOUR)}))

    def _note_alarms(self, connection: Connection) -> None:
        alarm, counts = schema.alarms.c, Counter[str]()
        since_start = alarm.received_ms >= (self.campaign.started_ms or 0)
        query = select(alarm.journal_id, func.count()).where(alarm.journal_id.in_(self._journals), since_start)
        for journal_id, count in connection.execute(query.group_by(alarm.journal_id)):
            counts[self._journals[journal_id].stand] += count
        self._notes += [Note("remark.alarms", {"stand": stand, "count": n}) for stand, n in sorted(counts.items())]

"""Each unit's cycles and failures on one time line, while the rules work on them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from progon_hub.campaigns.evidence.doubts import Doubt
from progon_hub.campaigns.evidence.stand_records import Observation, StandRecords
from progon_hub.campaigns.evidence.unit_cycles import Cycle, EventPlace, Span, runs_of, without
from progon_hub.campaigns.records import Choice
from progon_hub.campaigns.state import Campaign
from progon_hub.messages import Note
from progon_hub.reliability.records import NOT_FAILURES, Classification, Failure, FailureClass, Run, in_hours
from progon_hub.store.clock_readings import AGREE_MS

IN_ORDER = attrgetter("order")


class Sighting(NamedTuple):
    """How a failure came to light. It has no event if a person reported it."""

    event: EventPlace | None
    symptom: str
    holds_unit: bool

    @property
    def stand(self) -> str | None:
        return self.event.stand if self.event else None


@dataclass(eq=False)
class Case:
    """A failure, whose time and cycle the rules may yet correct."""

    id: str
    at_us: int
    cycle: Cycle
    sighting: Sighting


class Seen(NamedTuple):
    """An observation on the time line."""

    row: Observation
    at_us: int
    cycle: Cycle | None


class History:
    """It starts as the stands' records under the campaign's rulings on their clocks."""

    def __init__(self, records: StandRecords, campaign: Campaign) -> None:
        self.records, self.campaign = records, campaign
        self.cycles_of: dict[str, list[Cycle]] = defaultdict(list)
        self.cases_of: dict[str, list[Case]] = defaultdict(list)
        # Time on record that earns nothing.
        self.withheld: dict[Cycle, list[Span]] = defaultdict(list)
        self.doubts: list[Doubt] = []
        self.notes = list(records.notes)
        self.boots = {
            number: journal.placed_under(campaign) if records.rules > 1 else journal.boots
            for number, journal in records.journals.items()
        }
        # By journal, then by (seq, channel).
        self.recorded = {number: self._placed_cycles(number) for number in records.journals}
        for cycles in self.recorded.values():
            for cycle in cycles.values():
                self.cycles_of[cycle.unit].append(cycle)
        self._add_faults()
        self.faults_of = {unit: list(cases) for unit, cases in self.cases_of.items()}

    def _placed_cycles(self, journal_id: int) -> dict[tuple[int, int], Cycle]:
        was, now = self.records.journals[journal_id].boots, self.boots[journal_id]
        cycles = self.records.stored[journal_id].cycles
        if now == was:
            return cycles
        return {key: c.moved((now[c.boot].offset_ms - was[c.boot].offset_ms) * 1000) for key, c in cycles.items()}

    def _add_faults(self) -> None:
        for fault in self.records.faults:
            journal = self.records.journals[fault.journal_id]
            if boot := self.boots[fault.journal_id].get(fault.boot):
                at_us = (fault.at_ms + boot.offset_ms) * 1000
                cycle = self._cycle(fault.journal_id, fault.cycle_seq, fault.channel)
                if cycle and at_us < cycle.start_us:
                    cycle = self.last_begun(cycle.unit, at_us)
                cycle = cycle or self.empty_cycle(fault.unit, (at_us, journal.stand, fault.seq))
                seen = Sighting(
                    EventPlace(journal.stand, journal.position[0], fault.seq), fault.symptom, fault.holds_unit
                )
                self.cases_of[cycle.unit].append(Case(fault.id, at_us, cycle, seen))

    def _cycle(self, journal_id: int, seq: int | None, channel: int) -> Cycle | None:
        return None if seq is None else self.recorded[journal_id].get((seq, channel))

    def seen(self, *kinds: str) -> list[Seen]:
        """In each journal's own order."""
        return [
            Seen(row, (row.at_ms + boot.offset_ms) * 1000, self._cycle(row.journal_id, row.cycle_seq, row.channel))
            for row in self.records.observations
            if row.kind in kinds and (boot := self.boots[row.journal_id].get(row.boot))
        ]

    def empty_cycle(self, unit: str, order: tuple[int, str, int]) -> Cycle:
        """A failure counts even if its cycle is not on record."""
        self.cycles_of[unit].append(cycle := Cycle(unit, order))
        return cycle

    def last_begun(self, unit: str, at_us: int) -> Cycle | None:
        return max((cycle for cycle in self.cycles_of[unit] if cycle.start_us <= at_us), key=IN_ORDER, default=None)

    def classification(self, failure: str) -> Classification:
        return self.campaign.classifications.get(failure, Classification())

    def still_works(self, failure: str) -> bool:
        return self.classification(failure).kind in (*NOT_FAILURES, FailureClass.GLITCH)

    def ruled(self, doubt: str) -> Choice | None:
        return ruling.choice if (ruling := self.campaign.doubt_rulings.get(doubt)) else None

    def has_moved(self, doubt: str, start_us: int) -> bool:
        """Its boot has got another place since a ruling dated a failure in it, so that date must be given again."""
        ruling = self.campaign.doubt_rulings.get(doubt)
        return bool(ruling and ruling.start_ms is not None and abs(ruling.start_ms - start_us // 1000) > AGREE_MS)

    def earning(self, cycle: Cycle) -> list[Span]:
        return list(without(cycle.stretches, self.withheld.get(cycle, ())))

    def withhold(self, parts: Iterable[tuple[Cycle, Span]]) -> None:
        for cycle, span in parts:
            self.withheld[cycle].append(span)

    def settled(self) -> tuple[list[Run], list[Failure]]:
        """Numbers each unit's cycles. Call it once, last."""
        all_runs: list[Run] = []
        failures = []
        for unit, cycles in sorted(self.cycles_of.items()):
            cycles.sort(key=IN_ORDER)
            first_failure_us: dict[int, int] = {}
            for case in self.cases_of.get(unit, ()):
                number = cycles.index(case.cycle) + 1
                failures.append(Failure(case.id, unit, number, case.at_us, self.classification(case.id)))
                first_failure_us[number] = min(case.at_us, first_failure_us.get(number, case.at_us))
            if self.withheld:
                cycles = [cycle.keeping(self.earning(cycle)) if cycle in self.withheld else cycle for cycle in cycles]
            runs, overlap_us = runs_of(cycles, first_failure_us)
            all_runs += runs
            if overlap_us:
                self.notes.append(Note("remark.overlap", {"unit": unit, "hours": in_hours(overlap_us)}))
        return all_runs, failures

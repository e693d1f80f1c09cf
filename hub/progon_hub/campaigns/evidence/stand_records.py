"""What a campaign's stands recorded, placed in time and not yet judged."""

from collections import Counter
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.evidence.journal_cycles import JournalCycles
from progon_hub.campaigns.evidence.stand_journals import load_journals
from progon_hub.campaigns.state import Campaign
from progon_hub.messages import Note
from progon_hub.reliability.records import RULES
from progon_hub.store import schema


class Fault(NamedTuple):
    """A row of `faults`, less its campaign."""

    journal_id: int
    seq: int
    id: str
    unit: str
    channel: int
    cycle_seq: int | None
    boot: int
    at_ms: int
    symptom: str
    holds_unit: bool


class Observation(NamedTuple):
    """A row of `observations`, less its campaign."""

    journal_id: int
    seq: int
    channel: int
    kind: str
    unit: str
    cycle_seq: int | None
    boot: int
    at_ms: int


class StandRecords:
    """Never changed once made, so threads can share it."""

    def __init__(
        self, connection: Connection, campaign: Campaign, earlier: "StandRecords | None" = None, rules: int = RULES
    ) -> None:
        """Earlier records of the campaign only spare it some reading."""
        self.rules, self.journals = rules, load_journals(connection, campaign, rules)
        known = earlier.stored if earlier else {}
        self.stored: dict[int, JournalCycles] = {
            number: JournalCycles(connection, campaign.id, number, journal, known.get(number))
            for number, journal in self.journals.items()
        }
        for number, journal in self.journals.items():
            if journal.position not in campaign.closed_by_hand:
                journal.open_cycle_since_ms = self.stored[number].open_since_ms
        fault, seen = schema.faults.c, schema.observations.c
        faults = select(*fault[Fault._fields]).where(fault.campaign == campaign.id)
        self.faults = sorted(map(Fault._make, connection.execute(faults)))
        is_its_own = seen.campaign.in_([campaign.id, ""]) & seen.journal_id.in_(self.journals)
        self.observations = sorted(
            map(Observation._make, connection.execute(select(*seen[Observation._fields]).where(is_its_own)))
        )
        self.notes, self.alarm_notes = self._notes(campaign), self._alarm_notes(connection, campaign)

    def _notes(self, campaign: Campaign) -> list[Note]:
        uncertain, undated, dropped, replaced = set(), set(), Counter[str](), set()
        for number, stored in self.stored.items():
            journal = self.journals[number]
            uncertain |= {(journal.stand, boot) for boot in stored.boots if journal.boots[boot].uncertain}
            dropped[journal.stand] += len(stored.dropped)
            if stored.has_undated:
                undated.add(journal.stand)
            if stored.cycles and journal.replaced and journal.adopted_campaign == campaign.id:
                replaced.add(journal.stand)
        return [
            *(Note("remark.uncertain-time", {"stand": name, "boot": n}) for name, n in sorted(uncertain)),
            *(Note("remark.undated", {"stand": stand}) for stand in sorted(undated)),
            *(Note("remark.replaced-card", {"stand": stand}) for stand in sorted(replaced)),
            *(Note("remark.dropped-cycles", {"stand": name, "count": n}) for name, n in sorted((+dropped).items())),
        ]

    def _alarm_notes(self, connection: Connection, campaign: Campaign) -> list[Note]:
        alarm, counts = schema.alarms.c, Counter[str]()
        since_start = alarm.received_ms >= (campaign.started_ms or 0)
        query = select(alarm.journal_id, func.count()).where(alarm.journal_id.in_(self.journals), since_start)
        for journal_id, count in connection.execute(query.group_by(alarm.journal_id)):
            counts[self.journals[journal_id].stand] += count
        return [Note("remark.alarms", {"stand": stand, "count": n}) for stand, n in sorted(counts.items())]

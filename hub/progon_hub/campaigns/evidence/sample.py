"""The stands' records and people's entries as one sample: an export's runs and failures, and the doubts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from progon_hub.campaigns.evidence import clock_doubts, entry_times, hand_cycles, reports, sensors, stops, two_campaigns
from progon_hub.campaigns.evidence.doubts import OF_DATES, Doubt, ruling_on
from progon_hub.campaigns.evidence.history import History
from progon_hub.campaigns.evidence.stand_journals import progress
from progon_hub.campaigns.evidence.stand_records import StandRecords
from progon_hub.campaigns.evidence.two_campaigns import Claim
from progon_hub.campaigns.evidence.unit_cycles import EventPlace
from progon_hub.campaigns.records import Choice
from progon_hub.campaigns.state import CLOCK_SLACK_MS, Campaign
from progon_hub.messages import Note
from progon_hub.problems import some
from progon_hub.reliability.records import END_US
from progon_hub.reliability.verdict import Evidence, Verdict, decide

# Past so many open doubts they are weighed together, since each alone costs two verdicts.
MOST_WEIGHED_ALONE = 12


class Sample:
    """Never changed once made, so threads can share it."""

    def __init__(self, records: StandRecords, campaign: Campaign, claims: Sequence[Claim] = ()) -> None:
        self.records, self.campaign, self.claims = records, campaign, claims
        self.history = judged(records, campaign, claims)
        self.evidence = Evidence(campaign.settings, *self.history.settled(), records.rules)
        self.sightings = {case.id: case.sighting for cases in self.history.cases_of.values() for case in cases}
        self._as_it_stands: Verdict | None = None
        self._holding: list[Doubt] | None = None

    def under(self, campaign: Campaign) -> "Sample":
        """The same records with other entries of people's."""
        return Sample(self.records, campaign, self.claims)

    def ruled(self, choices: Iterable[tuple[Doubt, Choice]]) -> "Sample":
        """As it would be after these rulings."""
        return self.under(self.campaign.with_rulings({doubt.id: ruling_on(doubt, it) for doubt, it in choices}))

    def cycle_event(self, unit: str, number: int) -> EventPlace | None:
        return self.history.cycles_of[unit][number - 1].event

    @property
    def stands(self) -> set[str]:
        return {*self.campaign.stands, *(journal.stand for journal in self.records.journals.values())}

    def journals_of(self, stand: str) -> dict[str, int]:
        return dict(journal.position for journal in self.records.journals.values() if journal.stand == stand)

    def awaited_stands(self) -> list[str]:
        return [item.stand for item in progress(self.campaign, self.records.journals)]

    @property
    def doubts(self) -> list[Doubt]:
        """Open and ruled, in time order."""
        raised = [d for d in self.history.doubts if d.is_ruled or d.kind not in OF_DATES or d in self.holding_doubts]
        return sorted(raised, key=lambda doubt: (doubt.start_us, doubt.id))

    @property
    def holding_doubts(self) -> list[Doubt]:
        """The open ones that could change the outcome or the count of failures."""
        if self._holding is None:
            self._holding = self._weigh_doubts()
        return self._holding

    def verdict(self) -> Verdict:
        verdict = self.verdict_as_it_stands()
        waits = [Note("waiting.doubt", {"doubt": d.id, "units": some(d.units)}) for d in self.holding_doubts]
        return replace(verdict, waiting_for=[*verdict.waiting_for, *waits])

    def verdict_as_it_stands(self) -> Verdict:
        """With the doubted hours and failures left out, and no waiting for them."""
        if self._as_it_stands is None:
            stands = progress(self.campaign, self.records.journals)
            self._as_it_stands = decide(self.evidence, stands, self._notes())
        return self._as_it_stands

    def _notes(self) -> list[Note]:
        notes, finished_ms = [*self.history.notes, *self.records.alarm_notes], self.campaign.finished_ms
        if finished_ms and max(map(END_US, self.evidence.runs), default=0) > (finished_ms + CLOCK_SLACK_MS) * 1000:
            notes.append(Note("remark.after-finish"))
        if ruled := sum(doubt.is_ruled for doubt in self.history.doubts):
            notes.append(Note("remark.rulings", {"count": ruled}))
        return [*notes, *self.campaign.remarks()]

    def _weigh_doubts(self) -> list[Doubt]:
        if not (waiting := [doubt for doubt in self.history.doubts if not doubt.is_ruled]):
            return []
        now = self.verdict_as_it_stands()
        # A date is worth asking about only when nothing else is left to wait for.
        waiting = [doubt for doubt in waiting if now.final or doubt.kind not in OF_DATES]
        if not (others := self._other_verdicts(waiting)):
            return []
        alone = [doubt for doubt in waiting[:MOST_WEIGHED_ALONE] if len(waiting) == 1 or self._other_verdicts([doubt])]
        ends = [verdict.decided_us for verdict in (now, *others)]
        return alone or [doubt for doubt in waiting if any(end is None or doubt.start_us <= end for end in ends)]

    def _other_verdicts(self, doubts: Sequence[Doubt]) -> list[Verdict]:
        """Those that differ from the present one, with all the doubts ruled for the product, or all against it."""
        # A sound test has boots with no contact, and their dates always move the crossing a little.
        by_outcome = all(doubt.boot and not doubt.boot.was_read for doubt in doubts)
        now, ends = self.verdict_as_it_stands(), (0, -1) if doubts else ()
        verdicts = (self.ruled((d, d.choices[end]) for d in doubts).verdict_as_it_stands() for end in ends)
        return [
            verdict
            for verdict in verdicts
            if verdict.outcome != now.outcome or (verdict.counted_failures != now.counted_failures and not by_outcome)
        ]


def judged(records: StandRecords, campaign: Campaign, claims: Sequence[Claim] = ()) -> History:
    """The rules that turn the record into what the units earned, in their order. A pure function."""
    history = History(records, campaign)
    # The first version of the rules took the record as it stood.
    if records.rules > 1:
        entry_times.put_on_the_time_line(history)
    hand_cycles.add_hand_cycles(history)
    reports.add_reports(history)
    if records.rules > 1:
        sensors.doubt_stuck_sensors(history)
        stops.explain_stops(history, stops.doubt_joint_stops(history))
        reports.date_measured_dependents(history)
        reports.withhold_while_failed(history)
        two_campaigns.doubt_claimed_hours(history, claims)
        clock_doubts.doubt_boots(history)
    return history

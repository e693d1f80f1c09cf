"""Hours by hand follow a unit's seats and holds, as on a stand: it joins at a cycle's start and leaves at once."""

from collections.abc import Iterator

from progon_hub.campaigns.evidence.doubts import Doubt, doubt_id
from progon_hub.campaigns.evidence.history import History
from progon_hub.campaigns.evidence.unit_cycles import FOR_EVER, Cycle, Span, length_us, within, without
from progon_hub.campaigns.records import HandCycle, Report
from progon_hub.campaigns.state import Campaign
from progon_hub.messages import Note
from progon_hub.problems import some

# People give times to the minute, so a unit that is seated or released within an entry's first minute is in it.
MINUTE_MS = 60_000


def add_hand_cycles(history: History) -> None:
    campaign, is_corrected = history.campaign, history.records.rules > 1
    entries, late = HandEntries(campaign), set[str]()
    for name, entry in campaign.hand_cycles.items():
        spans = sorted((start_ms * 1000, end_ms * 1000) for start_ms, end_ms in entry.stretches if end_ms > start_ms)
        unseated: list[tuple[Cycle, Span]] = []
        for unit in entries.units(entry) if is_corrected else entry.units:
            until_us = entries.runs_until_ms(unit, entry) * 1000 if is_corrected else FOR_EVER
            order = (entry.start_ms * 1000, entry.stand, 0)
            history.cycles_of[unit].append(cycle := Cycle(unit, order, within(spans, -FOR_EVER, until_us), entry=name))
            if is_corrected and not entry.of_the_seated:
                seated = [(start_ms * 1000, end_ms * 1000) for start_ms, end_ms in _seated(campaign, unit, entry.stand)]
                unseated += [(cycle, span) for span in without(cycle.stretches, seated)]
            elif is_corrected and entries.may_have_been_off(unit, entry):
                unseated += [(cycle, span) for span in cycle.stretches]
            elif is_corrected and _left_before_entry(campaign, unit, entry):
                late.add(unit)
        if unseated:
            _doubt_the_seats(history, name, entry, unseated)
    if stands := sorted({entry.stand for entry in campaign.hand_cycles.values()}):
        history.notes.append(Note("remark.by-hand", {"stands": ", ".join(stands)}))
    if late:
        history.notes.append(Note("remark.moved-before-entry", {"units": some(sorted(late))}))


def _left_before_entry(campaign: Campaign, unit: str, entry: HandCycle) -> bool:
    """Its move was entered with no time, and before this entry. A journal that is typed up late looks the same."""
    left = next((m for m in campaign.moves[unit] if m.time_ms > entry.start_ms and m.stand != entry.stand), None)
    return left is not None and not left.is_dated and left.time_ms <= entry.entered_ms


class HandEntries:
    """Who ran in an entry, and until when, by the campaign's history as it now stands."""

    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign
        self._holds: dict[str, list[tuple[str, Report]]] = {}
        self._ever_on: dict[str, set[str]] = {}
        self._named: dict[str, list[HandCycle]] = {}
        if not campaign.hand_stands:
            return
        for name, report in campaign.reports.items():
            self._holds.setdefault(report.unit, []).extend([(name, report)] if report.holds_unit else [])
        for unit, moves in campaign.moves.items():
            for move in moves:
                self._ever_on.setdefault(move.stand or "", set()).add(unit)
        for entry in campaign.hand_cycles.values():
            for unit in () if entry.of_the_seated else entry.units:
                self._named.setdefault(unit, []).append(entry)

    def units(self, entry: HandCycle) -> list[str]:
        if not entry.of_the_seated:
            return entry.units
        until_ms = {unit: self.runs_until_ms(unit, entry) for unit in sorted(self._ever_on.get(entry.stand, ()))}
        return [
            unit
            for unit, end_ms in until_ms.items()
            if end_ms >= entry.start_ms
            # An entry that names it for the same time stands instead.
            and not any(own.start_ms < end_ms and entry.start_ms < own.end_ms for own in self._named.get(unit, ()))
        ]

    def runs_until_ms(self, unit: str, entry: HandCycle) -> int:
        """Before the entry's start, if it took no part."""
        ends = list(self._switched_off_ms(unit, entry))
        if entry.of_the_seated:
            seats = _seated(self._campaign, unit, entry.stand)
            ends.append(next((end_ms for start_ms, end_ms in seats if start_ms <= entry.start_ms < end_ms), 0))
        return min([entry.end_ms, *ends])

    def _switched_off_ms(self, unit: str, entry: HandCycle) -> Iterator[int]:
        for name, report in self._holds.get(unit, ()):
            # A failure found by measurement is dated back, but the unit ran until it was measured.
            off_ms = self._campaign.measured_ms.get(name, report.time_ms)
            if off_ms >= entry.start_ms:
                yield off_ms
            elif report.time_ms < entry.start_ms and self._was_back(name, entry) is False:
                yield 0

    def may_have_been_off(self, unit: str, entry: HandCycle) -> bool:
        earlier = (name for name, report in self._holds.get(unit, ()) if report.time_ms < entry.start_ms)
        return any(self._was_back(name, entry) is None for name in earlier)

    def _was_back(self, failure: str, entry: HandCycle) -> bool | None:
        """By the entry's start. None if that is unknown."""
        if (release := self._campaign.release_of(failure)) is None:
            return False
        if release.time_ms // MINUTE_MS * MINUTE_MS <= entry.start_ms:
            return True
        if release.is_dated or release.entry > entry.entry:
            return False
        # Whoever names a released unit in a later cycle says that it was back by then.
        if not entry.of_the_seated:
            return True
        # A journal that is typed up afterwards: the time of the release's entry says nothing.
        return None if self._campaign.reported_ms[failure] >= entry.end_ms else False


def _seated(campaign: Campaign, unit: str, stand: str) -> list[Span]:
    """In milliseconds. A change of channel is no move."""
    spans: list[Span] = []
    for move in campaign.moves.get(unit, ()):
        is_on = bool(spans) and spans[-1][1] == FOR_EVER
        if move.stand == stand and not is_on:
            spans.append((move.time_ms // MINUTE_MS * MINUTE_MS, FOR_EVER))
        elif move.stand != stand and is_on:
            spans[-1] = (spans[-1][0], move.time_ms)
    return spans


def _doubt_the_seats(history: History, name: str, entry: HandCycle, parts: list[tuple[Cycle, Span]]) -> None:
    units, spans = tuple(sorted({cycle.unit for cycle, _ in parts})), [span for _, span in parts]
    ruled = history.ruled(identity := doubt_id("not-seated", name, *units))
    if ruled != "ran":
        history.withhold(parts)
    extent = (min(spans)[0], max(end_us for _, end_us in spans))
    where = (units, entry.stand, *extent, length_us(spans))
    values: dict[str, object] = {"case": "held"} if entry.of_the_seated else {}
    history.doubts.append(Doubt(identity, "not-seated", *where, values=values, is_ruled=ruled is not None))

"""A campaign as its actions have left it."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal

from progon_hub.campaigns.audit import Entry
from progon_hub.campaigns.definition.method import Method
from progon_hub.campaigns.definition.particulars import Particulars
from progon_hub.campaigns.records import (
    Attributes,
    DoubtRuling,
    HandCycle,
    Measurement,
    MechanicalStage,
    Move,
    Registration,
    Release,
    Repair,
    Report,
    Seat,
    Signature,
)
from progon_hub.messages import Note
from progon_hub.problems import ConflictError, Problem
from progon_hub.reliability.cyclograms.tolerances import departures
from progon_hub.reliability.records import Classification
from progon_hub.reliability.settings import Settings

State = Literal["planned", "running", "paused", "finished"]
# A person's watch or a stand's crystal may be this much ahead of the hub's clock.
CLOCK_SLACK_MS = 5 * 60_000
MAX_UNITS = 10_000


@dataclass(frozen=True)
class Campaign:
    """An action makes a new one, which shares all that it leaves as it was."""

    id: str
    settings: Settings
    method: Method
    # The campaign on this hub that its units came from, with their hours.
    carried_from: str | None = None
    state: State = "planned"
    started_ms: int | None = None
    finished_ms: int | None = None
    run_token: int = 0
    # Each method that the units have run under.
    methods_run: tuple[Method, ...] = ()
    units: Mapping[str, Registration] = field(default_factory=dict)
    mechanical: Sequence[MechanicalStage] = ()
    measurements: Sequence[Measurement] = ()
    # Every unit that was ever assigned; None once it is taken off.
    seats: Mapping[str, Seat | None] = field(default_factory=dict)
    moves: Mapping[str, Sequence[Move]] = field(default_factory=dict)
    # Every stand that ever had a unit, with when its seats last changed.
    stands: Mapping[str, int] = field(default_factory=dict)
    withdrawn: frozenset[str] = frozenset()
    hand_stands: frozenset[str] = frozenset()
    hand_cycles: Mapping[str, HandCycle] = field(default_factory=dict)
    # (unit, control, time) -> count
    hand_presses: Mapping[tuple[str, str, int], int] = field(default_factory=dict)
    # The journals of withdrawn stands as they then were. A new stand under the same name does not bring them back.
    written_off: frozenset[tuple[str, int]] = frozenset()
    # The same for journals whose open cycle an operator has closed. Its hours count.
    closed_by_hand: frozenset[tuple[str, int]] = frozenset()
    reports: Mapping[str, Report] = field(default_factory=dict)
    # When each was entered; for those found by measurement, when that was.
    reported_ms: Mapping[str, int] = field(default_factory=dict)
    measured_ms: Mapping[str, int] = field(default_factory=dict)
    # Failures found by a measurement before the crossing, so in whichever cycle was the unit's last by then.
    in_last_cycle: frozenset[str] = frozenset()
    classifications: Mapping[str, Classification] = field(default_factory=dict)
    attributes: Mapping[str, Attributes] = field(default_factory=dict)
    repairs: Mapping[str, Repair] = field(default_factory=dict)
    # failure -> SHA-256 -> media type
    photos: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    released: Mapping[str, Release] = field(default_factory=dict)
    doubt_rulings: Mapping[str, DoubtRuling] = field(default_factory=dict)
    # (failure or doubt, kind of action) -> each change's entry. Their count is the version that an editor has seen.
    edits: Mapping[tuple[str, str], Sequence[Entry]] = field(default_factory=dict)
    particulars: Particulars = field(default_factory=Particulars)
    number: str = ""
    # Why those two may be out of date.
    paperwork_problem: Problem | None = None
    signatures: Sequence[Signature] = ()

    @property
    def quotas(self) -> dict[str, int]:
        """Only GOST 21317 has them."""
        return self.method.quotas if self.settings.rule.has_quotas else {}

    def active_seats(self) -> dict[str, Seat]:
        return {} if self.state == "finished" else {unit: seat for unit, seat in self.seats.items() if seat}

    def seats_on(self, stand: str) -> list[tuple[int, str]]:
        return sorted((seat.channel, unit) for unit, seat in self.active_seats().items() if seat.stand == stand)

    def joined_ms(self, unit: str) -> int:
        return self.moves[unit][0].time_ms

    def stand_at(self, unit: str, time_ms: int) -> str | None:
        return next((move.stand for move in reversed(self.moves.get(unit, ())) if move.time_ms <= time_ms), None)

    def release_of(self, failure: str) -> Release | None:
        """A dependent failure that is noted after its primary's repair was mended with it."""
        primary = self.released.get(self.classifications.get(failure, Classification()).primary)
        was_before = primary and failure in self.reports and primary.time_ms >= self.reports[failure].time_ms
        return min(filter(None, (self.released.get(failure), primary if was_before else None)), default=None)

    def version(self, name: str, kind: str) -> int:
        return len(self.edits.get((name, kind), ()))

    def paperwork(self) -> tuple[Particulars, str]:
        """The particulars and the protocol's number."""
        if self.paperwork_problem:
            raise ConflictError([self.paperwork_problem])
        return self.particulars, self.number

    def is_under_test(self, unit: str, decided_us: Fraction | None) -> bool:
        """Taking a unit off after the crossing does not spare it its quotas and its closing measurements."""
        if unit not in self.seats:
            return self.state == "planned"
        return bool(self.seats[unit]) or (decided_us is not None and self.moves[unit][-1].time_ms * 1000 >= decided_us)

    def remarks(self) -> Iterator[Note]:
        """What a reader of the verdict should know of how the test was run."""
        is_bound = self.settings.rule.has_standard_cyclograms
        off_standard = [m for m in self.methods_run if is_bound and departures(m.cyclogram)]
        yield from (
            Note("remark.cyclogram", {"reason": why}) for why in sorted({m.departure_reason for m in off_standard})
        )
        if self.started_ms and self.mechanical and (late := sorted(self.seats.keys() - self.mechanical[-1].units)):
            yield Note("remark.no-mechanical", {"units": ", ".join(late)})
        if any(measurement.failure for measurement in self.measurements):
            yield Note("reading.measured-failure")

    def before_start(self) -> list[Note]:
        """GOST 21317 §2.10: the whole sample passes the mechanical stage first."""
        notes = [] if any(self.seats.values()) else [Note("refusal.nothing-seated")]
        if self.method.product and self.started_ms is None:
            last = self.mechanical[-1] if self.mechanical else None
            if last is None or not self.units.keys() <= set(last.units):
                notes.append(Note("refusal.mechanical-missing"))
            elif not last.passed:
                notes.append(Note("refusal.mechanical-failed", {"limit": last.limit_percent}))
        return notes

    def with_edit(self, name: str, entry: Entry) -> "Campaign":
        key = (name, entry.kind)
        return replace(self, edits={**self.edits, key: (*self.edits.get(key, ()), entry)})

    def with_reports(self, reports: Mapping[str, Report], at_ms: int) -> "Campaign":
        reported_ms = {**self.reported_ms, **dict.fromkeys(reports, at_ms)}
        return replace(self, reports={**self.reports, **reports}, reported_ms=reported_ms)

    def with_rulings(self, rulings: Mapping[str, DoubtRuling], at_ms: int = 0) -> "Campaign":
        """A failure that an earlier ruling put on record goes with it."""
        gone = {old.failures[0] for doubt, old in self.doubt_rulings.items() if old.report and doubt in rulings}
        reports = {name: report for name, report in self.reports.items() if name not in gone}
        after = replace(self, reports=reports, doubt_rulings={**self.doubt_rulings, **rulings})
        return after.with_reports({new.failures[0]: new.report for new in rulings.values() if new.report}, at_ms)

    def with_seats(self, new: Mapping[str, Seat | None], at_ms: int, time_ms: int | None = None) -> "Campaign":
        """`at_ms` is when the moves were entered, and `time_ms` when they were made, if that is given."""
        seats, moves, stands, left = dict(self.seats), dict(self.moves), dict(self.stands), set[str]()
        for unit, seat in new.items():
            if time_ms is None:
                moves[unit], is_last = [*moves.get(unit, ()), Move(at_ms, seat.stand if seat else None, False)], True
            else:
                moves[unit], is_last = self.moves_with(unit, seat, time_ms)
            was = seats.get(unit) if is_last else None
            stands.update({changed.stand: at_ms for changed in (was, seat) if changed})
            left.update([was.stand] if was else [])
            seats.update({unit: seat} if is_last else {})
        # A stand that is emptied before the start has nothing to report.
        emptied = left - {seat.stand for seat in seats.values() if seat} if self.state == "planned" else set()
        return replace(
            self,
            units={**self.units, **{unit: Registration() for unit in new if unit not in self.units}},
            seats=seats,
            moves=moves,
            stands={stand: changed_ms for stand, changed_ms in stands.items() if stand not in emptied},
            hand_stands=self.hand_stands - emptied,
        )

    def moves_with(self, unit: str, seat: Seat | None, time_ms: int) -> tuple[Sequence[Move], bool]:
        """After a move that is entered late, and whether that is its last. The same seat again corrects the time."""
        moves, move = self.moves.get(unit, []), Move(time_ms, seat.stand if seat else None, True)
        is_there = bool(moves) and self.seats[unit] == seat and all(m.time_ms <= time_ms for m in moves[-2:-1])
        if is_there and (not moves[-1].is_dated or moves[-1].time_ms <= time_ms):
            return [*moves[:-1], move], True
        at = bisect_right(moves, time_ms, key=lambda known: known.time_ms)
        return (moves if move in moves else [*moves[:at], move, *moves[at:]]), at == len(moves)

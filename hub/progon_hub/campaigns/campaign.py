"""A campaign as its actions have left it."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, NamedTuple

from progon_hub.campaigns.audit import Action
from progon_hub.campaigns.entries import (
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
    Signature,
)
from progon_hub.campaigns.method import Method
from progon_hub.cyclograms.rules import departures
from progon_hub.messages import Note, refusal
from progon_hub.problems import ConflictError
from progon_hub.reliability.records import Classification, FailureClass
from progon_hub.reliability.settings import LATEST_FORMAT, Settings, parse_settings

State = Literal["planned", "running", "paused", "finished"]
# A person's watch or a stand's crystal may be this much ahead of the hub's clock.
CLOCK_SLACK_MS = 5 * 60_000


class Seat(NamedTuple):
    stand: str
    channel: int


@dataclass
class Campaign:
    id: str
    settings: Settings
    method: Method
    # The campaign on this hub that its units came from, with their hours.
    carried_from: str | None = None
    state: State = "planned"
    started_ms: int | None = None
    finished_ms: int | None = None
    run_token: int = 0
    units: dict[str, Registration] = field(default_factory=dict)
    mechanical: list[MechanicalStage] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)
    # Every unit that was ever assigned; None once it is taken off.
    seats: dict[str, Seat | None] = field(default_factory=dict)
    moves: dict[str, list[Move]] = field(default_factory=dict)
    # Every stand that ever had a unit, with when its seats last changed.
    stands: dict[str, int] = field(default_factory=dict)
    withdrawn: set[str] = field(default_factory=set)
    hand_stands: set[str] = field(default_factory=set)
    hand_cycles: dict[str, HandCycle] = field(default_factory=dict)
    # The journals of withdrawn stands as they then were. A new stand under the same name does not bring them back.
    written_off: set[tuple[str, int]] = field(default_factory=set)
    # The same for journals whose open cycle an operator has closed. Its hours count.
    closed_by_hand: set[tuple[str, int]] = field(default_factory=set)
    reports: dict[str, Report] = field(default_factory=dict)
    # When each was entered; for those found by measurement, when that was.
    reported_ms: dict[str, int] = field(default_factory=dict)
    measured_ms: dict[str, int] = field(default_factory=dict)
    # Failures found by a measurement before the crossing, so in whichever cycle was the unit's last by then.
    in_last_cycle: set[str] = field(default_factory=set)
    doubt_rulings: dict[str, DoubtRuling] = field(default_factory=dict)
    # doubt -> the entry of its latest ruling
    ruled_in: dict[str, Action] = field(default_factory=dict)
    classifications: dict[str, Classification] = field(default_factory=dict)
    attributes: dict[str, Attributes] = field(default_factory=dict)
    repairs: dict[str, Repair] = field(default_factory=dict)
    # failure -> SHA-256 -> media type
    photos: dict[str, dict[str, str]] = field(default_factory=dict)
    # (failure or doubt, kind of action) -> who made each change
    editors: dict[tuple[str, str], list[str]] = field(default_factory=dict)
    signatures: list[Signature] = field(default_factory=list)
    released: dict[str, Release] = field(default_factory=dict)
    # (unit, control, time) -> count
    hand_presses: dict[tuple[str, str, int], int] = field(default_factory=dict)
    # Why the units ran, at any time, under a cyclogram outside the standard's tolerances.
    departure_reasons: set[str] = field(default_factory=set)

    @classmethod
    def created_by(cls, action: Action) -> "Campaign":
        details = action.details
        if details.get("format", 1) > LATEST_FORMAT:
            raise ConflictError.at(action.campaign, refusal("later-settings", format=details["format"]))
        settings, method = parse_settings(details["settings"]), Method.model_validate(details["method"])
        carried = settings.terms.carried if settings.terms else ()
        units = {item.unit: Registration() for item in carried}
        return cls(action.campaign, settings, method, details.get("carried_from"), units=units)

    @property
    def quotas(self) -> dict[str, int]:
        """Only GOST 21317 has them."""
        return {} if self.settings.unit_plan else self.method.quotas

    def active_seats(self) -> dict[str, Seat]:
        return {} if self.state == "finished" else {unit: seat for unit, seat in self.seats.items() if seat}

    def seats_on(self, stand: str) -> list[tuple[int, str]]:
        return sorted((seat.channel, unit) for unit, seat in self.active_seats().items() if seat.stand == stand)

    def joined_ms(self, unit: str) -> int:
        return self.moves[unit][0].time_ms

    def stand_at(self, unit: str, time_ms: int) -> str | None:
        return next((move.stand for move in reversed(self.moves.get(unit, ())) if move.time_ms <= time_ms), None)

    def with_rulings(self, rulings: Mapping[str, DoubtRuling]) -> "Campaign":
        """As it would be. Nothing is recorded."""
        names = ("doubt_rulings", "reports", "reported_ms", "ruled_in")
        after = replace(self, **{name: getattr(self, name).copy() for name in names})
        for doubt, ruling in rulings.items():
            after._rule(doubt, ruling, 0)
            after.ruled_in.pop(doubt, None)
        return after

    def is_under_test(self, unit: str, decided_us: Fraction | None) -> bool:
        """Taking a unit off after the crossing does not spare it its quotas and its closing measurements."""
        if unit not in self.seats:
            return self.state == "planned"
        return bool(self.seats[unit]) or (decided_us is not None and self.moves[unit][-1].time_ms * 1000 >= decided_us)

    def remarks(self) -> Iterator[Note]:
        """What a reader of the verdict should know of how the test was run."""
        yield from (Note("remark.cyclogram", {"reason": why}) for why in sorted(self.departure_reasons))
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

    def apply(self, action: Action) -> None:
        details = action.details
        match action.kind:
            case "assign":
                for item in details["assignments"]:
                    self._seat(item["unit"], Seat(item["stand"], item["channel"]), action)
                    self.withdrawn.discard(item["stand"])
                    if details.get("by_hand"):
                        self.hand_stands.add(item["stand"])
            case "register":
                self.units |= {unit: Registration(**given) for unit, given in details["units"].items()}
            case "unregister":
                self._seat(details["unit"], None, action)
                del self.units[details["unit"]], self.seats[details["unit"]], self.moves[details["unit"]]
            case "mechanical":
                entry = (details[name] for name in MechanicalStage._fields[1:])
                self.mechanical.append(MechanicalStage(action.at_ms, *entry))
            case "measure":
                self.measurements += [Measurement(**entry) for entry in details["measurements"]]
                self.reports |= {name: Report(**entry) for name, entry in details["reports"].items()}
                self.reported_ms |= dict.fromkeys(details["reports"], action.at_ms)
                self.measured_ms |= dict.fromkeys(details["reports"], action.at_ms)
                self.in_last_cycle |= set(details.get("in_last_cycle", ()))
            case "hand-cycle":
                given = (details["stand"], details["units"], details["stretches"], details.get("of_the_seated", False))
                self.hand_cycles[details["entry"]] = HandCycle(*given, action.id)
            case "void-cycle":
                del self.hand_cycles[details["entry"]]
            case "take-off":
                self._seat(details["unit"], None, action)
            case "withdraw":
                self.withdrawn.add(details["stand"])
                self.written_off |= set(details["journals"].items())
                for unit, seat in self.active_seats().items():
                    if seat.stand == details["stand"]:
                        self._seat(unit, None, action)
            case "close-cycle":
                self.closed_by_hand |= set(details["journals"].items())
            case "start":
                # From the hash, so that a hub restored from a backup does not give out an old token again.
                self.state, self.run_token = "running", int(action.hash[:7], 16) + 1
                self.started_ms, self.finished_ms = self.started_ms or action.at_ms, None
            case "pause":
                self.state, self.run_token = "paused", 0
            case "finish":
                self.stands.update({seat.stand: action.at_ms for seat in self.active_seats().values()})
                self.state, self.run_token, self.finished_ms = "finished", 0, action.at_ms
            case "report":
                self.reports[details["failure"]] = Report(*(details[name] for name in Report._fields))
                self.reported_ms[details["failure"]] = action.at_ms
            case "rule-on-doubt":
                self._rule(details["doubt"], DoubtRuling.from_stored(details["ruling"]), action.at_ms)
                self.ruled_in[details["doubt"]] = action
                self.editors.setdefault((details["doubt"], action.kind), []).append(action.actor)
            case "classify":
                kind = FailureClass(details["class"]) if details["class"] else None
                texts = (details[name] for name in ("primary", "group", "fix_document", "fix_test"))
                self.classifications[details["failure"]] = Classification(kind, *texts)
                self.attributes[details["failure"]] = Attributes(**details.get("attributes", {}))
                self.editors.setdefault((details["failure"], "classify"), []).append(action.actor)
            case "repair":
                self.repairs[details["failure"]] = Repair(**details["repair"])
                self.editors.setdefault((details["failure"], "repair"), []).append(action.actor)
            case "photo":
                self.photos.setdefault(details["failure"], {})[details["sha256"]] = details["media_type"]
            case "sign":
                signed = (details["digest"], details["sha256"], details["summary"])
                revision, rules = len(self.signatures) + 1, details.get("rules", 1)
                self.signatures.append(Signature(revision, action.at_ms, action.actor, *signed, rules))
            case "release":
                # The hub's clock may have been put back since the report.
                entered_ms = max(action.at_ms, self.reported_ms.get(details["failure"], 0))
                self.released[details["failure"]] = Release(details.get("time_ms", entered_ms), action.id)
            case "method":
                self.method = Method.model_validate(details["method"])
            case "carry":
                self.settings = parse_settings(details["settings"])
                for item in self.settings.terms.carried if self.settings.terms else ():
                    self.units.setdefault(item.unit, Registration())
            case "actuate":
                self.hand_presses[details["unit"], details["control"], details["time_ms"]] = details["count"]
            case "particulars" | "number":
                # Only the documents need these, and read them from the log.
                pass
            case _:
                raise ValueError(f"action {action.id} is of the unknown kind {action.kind!r}")
        is_new_work = self.state == "running" and action.kind in ("start", "method")
        if is_new_work and not self.settings.unit_plan and departures(self.method.cyclogram):
            self.departure_reasons.add(self.method.departure_reason)

    def _rule(self, doubt: str, ruling: DoubtRuling, at_ms: int) -> None:
        if (earlier := self.doubt_rulings.get(doubt)) and earlier.report:
            del self.reports[earlier.failures[0]]
        self.doubt_rulings[doubt] = ruling
        if ruling.report:
            self.reports[ruling.failures[0]], self.reported_ms[ruling.failures[0]] = ruling.report, at_ms

    def moves_with(self, unit: str, seat: Seat | None, time_ms: int) -> tuple[list[Move], bool]:
        """After a move that is entered late, and whether that is its last. The same seat again corrects the time."""
        moves, move = self.moves.get(unit, []), Move(time_ms, seat.stand if seat else None, True)
        is_there = bool(moves) and self.seats[unit] == seat and all(m.time_ms <= time_ms for m in moves[-2:-1])
        if is_there and (not moves[-1].is_dated or moves[-1].time_ms <= time_ms):
            return [*moves[:-1], move], True
        at = bisect_right(moves, time_ms, key=lambda known: known.time_ms)
        return (moves if move in moves else [*moves[:at], move, *moves[at:]]), at == len(moves)

    def _seat(self, unit: str, seat: Seat | None, action: Action) -> None:
        left, at_ms = self.seats.get(unit), action.at_ms
        if "time_ms" not in action.details:
            self.moves.setdefault(unit, []).append(Move(at_ms, seat.stand if seat else None, False))
        else:
            self.moves[unit], is_last = self.moves_with(unit, seat, action.details["time_ms"])
            if not is_last:
                self.stands.update({seat.stand: at_ms} if seat else {})
                return
        for changed in filter(None, (left, seat)):
            self.stands[changed.stand] = at_ms
        self.seats[unit] = seat
        self.units.setdefault(unit, Registration())
        if self.state == "planned" and left and not self.seats_on(left.stand):
            # A stand that is emptied before the start has nothing to report.
            del self.stands[left.stand]
            self.hand_stands.discard(left.stand)

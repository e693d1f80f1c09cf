"""A campaign as its actions have left it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from progon_hub.campaigns.audit import Action
from progon_hub.campaigns.method import Method
from progon_hub.cyclograms.rules import departures
from progon_hub.reliability.records import Classification, FailureClass
from progon_hub.reliability.settings import Settings, parse_settings

State = Literal["planned", "running", "paused", "finished"]
# A person's watch or a stand's crystal may be this much ahead of the hub's clock.
CLOCK_SLACK_MS = 5 * 60_000


class Seat(NamedTuple):
    stand: str
    channel: int


class Report(NamedTuple):
    """A failure that a person saw."""

    unit: str
    time_ms: int
    symptom: str
    holds_unit: bool


@dataclass
class Campaign:
    id: str
    settings: Settings
    method: Method
    state: State = "planned"
    started_ms: int | None = None
    finished_ms: int | None = None
    run_token: int = 0
    # Every unit that was ever assigned; None once it is taken off.
    seats: dict[str, Seat | None] = field(default_factory=dict)
    joined_ms: dict[str, int] = field(default_factory=dict)
    # Every stand that ever had a unit, with when its seats last changed.
    stands: dict[str, int] = field(default_factory=dict)
    withdrawn: set[str] = field(default_factory=set)
    # The journals of withdrawn stands as they then were. A new stand under the same name does not bring them back.
    written_off: set[tuple[str, int]] = field(default_factory=set)
    reports: dict[str, Report] = field(default_factory=dict)
    classifications: dict[str, Classification] = field(default_factory=dict)
    released: set[str] = field(default_factory=set)
    # (unit, control, time) -> count
    hand_presses: dict[tuple[str, str, int], int] = field(default_factory=dict)
    # Why the units ran, at any time, under a cyclogram outside the standard's tolerances.
    departure_reasons: set[str] = field(default_factory=set)

    @classmethod
    def created_by(cls, action: Action) -> "Campaign":
        details = action.details
        return cls(action.campaign, parse_settings(details["settings"]), Method.model_validate(details["method"]))

    def active_seats(self) -> dict[str, Seat]:
        return {} if self.state == "finished" else {unit: seat for unit, seat in self.seats.items() if seat}

    def apply(self, action: Action) -> None:
        details = action.details
        match action.kind:
            case "assign":
                for item in details["assignments"]:
                    self._seat(item["unit"], Seat(item["stand"], item["channel"]), action.at_ms)
                    self.withdrawn.discard(item["stand"])
            case "take-off":
                self._seat(details["unit"], None, action.at_ms)
            case "withdraw":
                self.withdrawn.add(details["stand"])
                self.written_off |= set(details["journals"].items())
                for unit, seat in self.active_seats().items():
                    if seat.stand == details["stand"]:
                        self._seat(unit, None, action.at_ms)
            case "start":
                # From the hash, so that a hub restored from a backup does not give out an old token again.
                self.state, self.run_token = "running", int(action.hash[:7], 16) + 1
                self.started_ms = self.started_ms or action.at_ms
            case "pause":
                self.state, self.run_token = "paused", 0
            case "finish":
                self.stands.update({seat.stand: action.at_ms for seat in self.active_seats().values()})
                self.state, self.run_token, self.finished_ms = "finished", 0, action.at_ms
            case "report":
                self.reports[details["failure"]] = Report(*(details[name] for name in Report._fields))
            case "classify":
                kind = FailureClass(details["class"]) if details["class"] else None
                texts = (details[name] for name in ("primary", "group", "fix_document", "fix_test"))
                self.classifications[details["failure"]] = Classification(kind, *texts)
            case "release":
                self.released.add(details["failure"])
            case "method":
                self.method = Method.model_validate(details["method"])
            case "actuate":
                self.hand_presses[details["unit"], details["control"], details["time_ms"]] = details["count"]
            case _:
                raise ValueError(f"action {action.id} is of the unknown kind {action.kind!r}")
        if self.state == "running" and action.kind in ("start", "method") and departures(self.method.cyclogram):
            self.departure_reasons.add(self.method.departure_reason)

    def _seat(self, unit: str, seat: Seat | None, at_ms: int) -> None:
        for changed in filter(None, (self.seats.get(unit), seat)):
            self.stands[changed.stand] = at_ms
        self.seats[unit] = seat
        self.joined_ms.setdefault(unit, at_ms)

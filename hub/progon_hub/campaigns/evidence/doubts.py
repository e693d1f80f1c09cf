"""What the evidence cannot settle, and what an engineer may rule on it."""

from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Literal, NamedTuple

from progon_hub.campaigns.records import Choice, DoubtRuling, Report
from progon_hub.messages import Note
from progon_hub.problems import some
from progon_hub.reliability.records import in_hours, to_datetime
from progon_hub.store.names import failure_id

DoubtKind = Literal[
    "stuck-sensor",
    "unexplained-stop",
    "never-started",
    "stopped-together",
    "failure-time",
    "not-seated",
    "two-campaigns",
    "clock",
]

# For each kind, from the ruling that is best for the product to the worst.
CHOICES: dict[DoubtKind, tuple[Choice, ...]] = {
    "stuck-sensor": ("ran", "not-run", "failed"),
    "unexplained-stop": ("no-failure", "failed"),
    "never-started": ("no-failure", "failed"),
    "stopped-together": ("no-failure", "failed"),
    "failure-time": ("later", "earlier"),
    "not-seated": ("ran", "not-run"),
    "two-campaigns": ("ran", "not-run"),
    "clock": ("earlier", "later"),
}
# A sound test has these too, after a power cut. They are raised only if a verdict depends on them.
OF_DATES: tuple[DoubtKind, ...] = ("failure-time", "clock")


class BootPlace(NamedTuple):
    """Where a boot may lie, as offsets."""

    journal: str
    number: int
    earlier_ms: int
    later_ms: int
    # The stand's own time at the boot's start.
    first_ms: int
    # It had contact, so only a wrong clock can have left it in doubt.
    was_read: bool


@dataclass(frozen=True)
class Doubt:
    id: str
    kind: DoubtKind
    units: tuple[str, ...]
    stand: str | None
    start_us: int
    end_us: int
    # Operating time that earns nothing until it is ruled on.
    doubted_us: int = 0
    # Those that it is about, whether they are on record or wait for the ruling.
    failures: tuple[str, ...] = ()
    # For its sentence: `case` tells apart the texts of one kind.
    values: dict[str, object] = field(default_factory=dict)
    boot: BootPlace | None = None
    is_ruled: bool = False

    @property
    def choices(self) -> tuple[Choice, ...]:
        """A boot with a failure in it is better late."""
        return CHOICES[self.kind][:: -1 if self.boot and self.failures else 1]

    def note(self, zone: tzinfo) -> Note:
        """What is unknown, in a sentence."""
        start, end = (f"{to_datetime(time_us, zone):%Y-%m-%d %H:%M}" for time_us in (self.start_us, self.end_us))
        values = {"units": some(self.units), "stand": self.stand, "hours": float(in_hours(self.doubted_us))}
        key = f"doubt.{self.kind}-{self.values['case']}" if "case" in self.values else f"doubt.{self.kind}"
        return Note(key, {**values, "start": start, "end": end, **self.values})


def doubt_id(kind: DoubtKind, *identity: object) -> str:
    """From the events and entries behind it, so that a ruling finds its doubt again after a restore."""
    return "D" + failure_id(kind, *identity)[1:]


_SYMPTOMS = {"stuck-sensor": "not-working", "unexplained-stop": "stopped", "never-started": "no-start"}


def takes_a_time(doubt: Doubt, choice: Choice) -> bool:
    """When the unit failed behind a stuck sensor; when the stand really booted."""
    return doubt.kind == "clock" or (doubt.kind, choice) == ("stuck-sensor", "failed")


def ruling_on(doubt: Doubt, choice: Choice, time_ms: int | None = None) -> DoubtRuling:
    if boot := doubt.boot:
        offset_ms = boot.earlier_ms if choice == "earlier" else boot.later_ms
        return DoubtRuling(choice, offset_ms=offset_ms if time_ms is None else time_ms - boot.first_ms)
    if doubt.kind == "stopped-together":
        return DoubtRuling(choice, failures=list(doubt.failures))
    at_ms = doubt.start_us // 1000 if time_ms is None else time_ms
    ran_until_ms = (doubt.end_us // 1000 if choice == "ran" else at_ms) if doubt.kind == "stuck-sensor" else None
    if choice != "failed":
        return DoubtRuling(choice, ran_until_ms=ran_until_ms)
    report = Report(doubt.units[0], at_ms, _SYMPTOMS[doubt.kind], True)
    return DoubtRuling(choice, [failure_id(doubt.id)], report, ran_until_ms, doubt.start_us // 1000)

"""The parts of a campaign's state: one record for each kind of thing that people enter."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from progon_hub.campaigns.definition.product import Text
from progon_hub.reliability.cyclograms.model import Strict

CheckStage = Literal["before", "during", "after"]
Choice = Literal["ran", "not-run", "no-failure", "failed", "earlier", "later"]
# GOST 21317 App. 10, form 2. The part before the dot is the branch.
Cause = Literal[
    "design.short-circuit",
    "design.tolerance",
    "design.overload",
    "design.other",
    "production.soldering",
    "production.short-circuit",
    "production.contact",
    "production.adjustment",
    "production.other",
    "component.vacuum-tube",
    "component.semiconductor",
    "component.capacitor",
    "component.resistor",
    "component.module",
    "component.winding",
    "component.switch",
    "component.other",
]
Minutes = Annotated[float, Field(ge=0, le=10**6, strict=True)]


class Attributes(Strict):
    """GOST 21317 App. 2, App. 3 and App. 11. None of them bears on the count."""

    origin: Literal["design", "production", "operation", "component"] | None = None
    onset: Literal["sudden", "gradual"] | None = None
    extent: Literal["complete", "partial"] | None = None
    persistence: Literal["persistent", "intermittent"] | None = None
    cause: Cause | None = None
    found: Literal["run", "measurement", "closing-measurement"] | None = None
    description: Text = ""
    part: Text = ""
    position: Text = Field(default="", description="The part's place in the circuit, such as R12.")


class Repair(Strict):
    """GOST 21317 §5: waiting is logged, but is not repair time."""

    find_minutes: Minutes = 0
    fix_minutes: Minutes = 0
    check_minutes: Minutes = 0
    waiting_minutes: Minutes = 0
    work: Text = ""


class Seat(NamedTuple):
    stand: str
    channel: int


class Registration(NamedTuple):
    drawn_on: str = ""
    model: str = ""


class MechanicalStage(NamedTuple):
    """GOST 21317 §2.10. Its failures are outside the MTBF test."""

    at_ms: int
    units: list[str]
    failed: dict[str, str]
    limit_percent: int

    @property
    def passed(self) -> bool:
        return 100 * len(self.failed) <= self.limit_percent * len(self.units)


class Measurement(NamedTuple):
    unit: str
    parameter: str
    stage: CheckStage
    value: float
    within_limits: bool
    time_ms: int
    unit_hours: float
    failure: str | None


class HandCycle(NamedTuple):
    """One cycle of some units on a stand with no agent."""

    stand: str
    units: list[str]
    stretches: list[list[int]]
    # It named no units. `units` were on the stand as far as the hub then knew.
    of_the_seated: bool = False
    # Its number and time in the audit log.
    entry: int = 0
    entered_ms: int = 0

    @property
    def start_ms(self) -> int:
        return self.stretches[0][0]

    @property
    def end_ms(self) -> int:
        return self.stretches[-1][1]


class Move(NamedTuple):
    """A unit went on a stand, or came off."""

    time_ms: int
    stand: str | None
    # Its time was given, and is not merely that of its entry.
    is_dated: bool


class Report(NamedTuple):
    """A failure that a person saw."""

    unit: str
    time_ms: int
    symptom: str
    holds_unit: bool


class Release(NamedTuple):
    """A failed unit may run again."""

    time_ms: int
    # Its number in the audit log.
    entry: int
    # Its time was given, and is not merely that of its entry.
    is_dated: bool


class DoubtRuling(NamedTuple):
    """An engineer's word on what the evidence could not settle."""

    choice: Choice
    # The faults that it is about, or the failure that it puts on record.
    failures: Sequence[str] = ()
    report: Report | None = None
    # Behind a stuck sensor, the unit worked until then.
    ran_until_ms: int | None = None
    # Where the doubt began when `report` was dated.
    start_ms: int | None = None
    # Where a boot lies.
    offset_ms: int | None = None


class Signature(NamedTuple):
    revision: int
    at_ms: int
    actor: str
    # Of the verdict and the rulings that it rests on.
    digest: str
    # Of the frozen files, which are kept as a blob.
    sha256: str
    summary: dict[str, Any]
    # The SHA-256 of its bundle and protocols, by name. Early signatures have none.
    files: dict[str, str]
    # The version of the rules that judged it.
    rules: int

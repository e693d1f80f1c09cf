"""What people enter in a campaign's journal, as the audit log keeps it."""

from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from progon_hub.campaigns.product import Text
from progon_hub.cyclograms.model import Strict

CheckStage = Literal["before", "during", "after"]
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


class Signature(NamedTuple):
    revision: int
    at_ms: int
    actor: str
    # Of the verdict and the rulings that it rests on.
    digest: str
    # Of the frozen files, which are kept as a blob.
    sha256: str
    summary: dict[str, Any]

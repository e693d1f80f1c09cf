"""What a rule is given, and what it decides."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple

from typing_extensions import TypedDict

from progon_hub.messages import Note
from progon_hub.reliability.counting import Counting
from progon_hub.reliability.records import UNIT, CycleStarts, Failure, Run, cycle_starts
from progon_hub.reliability.rules.terms import ExposureUnit

Outcome = Literal["accept", "reject", "continue"]


@dataclass(frozen=True)
class Observations:
    """A campaign's runs and failures, with the settings that say how they count."""

    runs: Sequence[Run]
    failures: Sequence[Failure]
    acceleration: Fraction
    strike_cycles: str

    @cached_property
    def runs_apart(self) -> tuple[list[Run], list[Run]]:
        """Those of the units with no failure, which are nearly all and need no closer look, and those of the rest."""
        failed = {failure.unit for failure in self.failures}
        of_sound: list[Run] = []
        of_failed: list[Run] = []
        for unit, of_unit in groupby(self.runs, UNIT):
            (of_failed if unit in failed else of_sound).extend(of_unit)
        return of_sound, of_failed

    @cached_property
    def units(self) -> int:
        return len(set(map(UNIT, self.runs)))

    @cached_property
    def starts(self) -> dict[str, CycleStarts]:
        """Of the units that have a failure."""
        return cycle_starts(self.runs_apart[1], {failure.unit for failure in self.failures})

    def is_begun_by(self, unit: str, cycle: int, time_us: Fraction | None) -> bool:
        """Of a unit that has a failure. With no instant: by the end of the data."""
        return time_us is None or self.starts[unit][cycle] <= time_us


class Finding(NamedTuple):
    """Whether a failure counts, and where it falls in the test."""

    counting: Counting
    total_hours: Fraction
    strikes_cycle: bool
    after_decision: bool


class UnitResult(NamedTuple):
    """How one unit stands, under a rule that judges each alone."""

    unit: str
    state: Literal["running", "survived", "failed"]
    # Up to the failure or the plan's run, with what is carried over.
    amount: Fraction
    carried: Fraction
    ended_us: Fraction | None
    failure: str | None


@dataclass(frozen=True, kw_only=True)
class Decision:
    """A rule's answer. Its figures are as at the decision, or at the end of the data."""

    outcome: Outcome
    decided_us: Fraction | None
    total_hours: Fraction
    counted_failures: int
    # One for each failure, in time order.
    findings: Sequence[Finding]
    # While it goes on: the sample's further hours with no failure, and one unit's share of them on the stand.
    hours_to_accept: Fraction | None = None
    unit_hours_to_accept: Fraction | None = None
    struck_cycles: int = 0
    struck_hours: Fraction = Fraction(0)
    unit_results: Sequence[UnitResult] = ()
    # Those that have run. `verdict.decide` counts them.
    units: int = 0
    waiting_for: Sequence[Note] = ()
    remarks: Sequence[Note] = ()

    @property
    def final(self) -> bool:
        return self.decided_us is not None and not self.waiting_for

    @property
    def hours_per_failure(self) -> Fraction | None:
        """GOST 21317 App. 10, formula 26"""
        return self.total_hours / self.counted_failures if self.counted_failures else None

    @property
    def path(self) -> list[tuple[float, float]]:
        """The counted failures against the total hours."""
        counted = [float(f.total_hours) for f in self.findings if f.counting.counted and not f.after_decision]
        steps = ((hours, count) for count, hours in enumerate(counted, 1))
        return [(0.0, 0), *steps, (float(self.total_hours), len(counted))]

    def units_that(self, *states: str) -> list[str]:
        return [result.unit for result in self.unit_results if result.state in states]


# The units' results as JSON. The keys are public: see docs/lab/campaign-rules.md.
class UnitObject(TypedDict):
    unit: str
    state: Literal["running", "survived", "failed"]
    amount: float
    carried: float
    failure: str | None


class TallyObject(TypedDict):
    exposure: ExposureUnit
    run: float
    prescribed_units: int
    failure_limit: int | None
    survived: int
    failed: int
    total: float
    mean: float | None
    share: float | None
    share_lower: float | None
    units: list[UnitObject]


def rounded_up(hours: Fraction) -> Fraction:
    """Whoever runs the hours shown must really have run enough."""
    return Fraction(math.ceil(hours * 100), 100)

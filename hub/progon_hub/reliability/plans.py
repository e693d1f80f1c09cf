"""A plan of the standard, scaled to one product's T0 and run length."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from progon_hub.messages import Note
from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability import standard_tables as tables

PLAN_NAMES = (*tables.SEQUENTIAL_PLANS, *tables.FIXED_PLANS, "50")
MAX_FAILURE_LIMIT = 1000


@dataclass(frozen=True)
class Lines:
    """Totals in hours, indexed by the number of counted failures. Both lines include their boundary."""

    reject_hours: tuple[Fraction | None, ...]
    accept_hours: tuple[Fraction, ...]

    @property
    def failure_limit(self) -> int:
        return len(self.accept_hours)

    def rejects(self, failures: int, total_hours: Fraction) -> bool:
        """GOST 21317 §3.9"""
        if failures >= self.failure_limit:
            return True
        line = self.reject_hours[failures]
        return line is not None and total_hours <= line


@dataclass(frozen=True)
class Plan:
    """Its levels, sample and lines, in hours."""

    name: str
    kind: Literal["sequential", "fixed", "fifty"]
    mtbf_hours: Fraction
    run_hours: Fraction
    accept_mtbf_hours: Fraction
    reject_mtbf_hours: Fraction | None
    nominal_risk: Fraction | None
    expected_total_hours: Fraction
    lines: Lines

    @property
    def units(self) -> int:
        """GOST 21317 §3.6"""
        return math.ceil(self.expected_total_hours / self.run_hours)

    @property
    def remarks(self) -> list[Note]:
        notes = []
        if self.run_hours not in tables.PRESCRIBED_RUN_HOURS:
            notes.append(Note("remark.run-length", {"hours": self.run_hours}))
        if self.kind == "fifty" and not any(
            self.run_hours == hours and self.mtbf_hours in listed for hours, listed in tables.FIFTY_UNIT_ENTRIES.items()
        ):
            notes.append(Note("reading.plan-50-off-table"))
        return notes

    @property
    def errata(self) -> list[Note]:
        return [Note(f"reading.erratum-{self.name}")] if self.name in tables.PLANS_WITH_ERRATA else []


def make_plan(name: str, mtbf_hours: Fraction, run_hours: Fraction) -> Plan:
    """GOST 21317 §3.2 to §3.6"""
    if name == "50":
        return _fifty_unit_plan(mtbf_hours, run_hours)
    row = tables.SEQUENTIAL_PLANS.get(name) or tables.FIXED_PLANS.get(name)
    if row is None:
        raise BadValueError("unknown-plan", value=quoted(name), choices=", ".join(PLAN_NAMES))
    ratio = Fraction(row.ratio)
    gamma = (ratio - 1) / (ratio + 1)
    accept_mtbf = (1 + gamma) * mtbf_hours
    return Plan(
        name=name,
        kind="sequential" if name in tables.SEQUENTIAL_PLANS else "fixed",
        mtbf_hours=mtbf_hours,
        run_hours=run_hours,
        accept_mtbf_hours=accept_mtbf,
        reject_mtbf_hours=(1 - gamma) * mtbf_hours,
        nominal_risk=Fraction(row.nominal_risk),
        expected_total_hours=Fraction(row.k) * accept_mtbf,
        lines=Lines(
            tuple(None if entry == "-" else Fraction(entry) * accept_mtbf for entry in row.reject.split()),
            tuple(Fraction(entry) * accept_mtbf for entry in row.accept.split()),
        ),
    )


def _fifty_unit_plan(mtbf_hours: Fraction, run_hours: Fraction) -> Plan:
    """GOST 21317 §2.12.1, App. 14. It states no Tβ and no risks."""
    total = 50 * run_hours
    limit = math.floor(total / mtbf_hours + Fraction(1, 2)) + 1
    if limit > MAX_FAILURE_LIMIT:
        raise BadValueError("plan-50-limit", count=limit, limit=MAX_FAILURE_LIMIT)
    lines = Lines((None,) * limit, (total,) * limit)
    return Plan("50", "fifty", mtbf_hours, run_hours, mtbf_hours, None, None, total, lines)

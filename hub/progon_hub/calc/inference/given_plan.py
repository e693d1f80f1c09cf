"""A plan as a calculation takes it: a table, or the name of one of GOST 21317."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field, InstanceOf, TypeAdapter

from progon_hub.calc.frame import FromFile, Record
from progon_hub.calc.inference.terms import note, refuse
from progon_hub.formats.tables.plan_table import read_plan_table
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Note
from progon_hub.problems import InputError
from progon_hub.reliability import standard_tables
from progon_hub.reliability.precise import as_typed
from progon_hub.reliability.tabulated import PlanTable

STANDARD_ROWS = standard_tables.SEQUENTIAL_PLANS | standard_tables.FIXED_PLANS


class PlanEntry(Record):
    failures: int
    reject: float | None = None
    accept: float | None = None


@dataclass(frozen=True)
class GivenPlan:
    table: PlanTable
    # Of a plan of the standard.
    name: str | None = None

    def ratio(self, given: float | None) -> float:
        if given is None and self.name is None:
            refuse("ratio", "needs-ratio")
        return given or float(STANDARD_ROWS[self.name or ""].ratio)

    @property
    def sources(self) -> list[Note]:
        return [Note("stats-method.standard-plan", {"plan": self.name})] if self.name else []

    @property
    def notes(self) -> list[Note]:
        errata = [Note(f"reading.erratum-{self.name}")] if self.name in standard_tables.PLANS_WITH_ERRATA else []
        return [*self.table.notes, *errata]

    def accept_mtbf_hours(self, mtbf_hours: float, ratio: float) -> Fraction:
        """GOST 21317 §3.2: T0 lies midway between Tα and Tβ."""
        return as_typed(mtbf_hours) * 2 * as_typed(ratio) / (as_typed(ratio) + 1)


def standard_plan(name: str) -> GivenPlan:
    entries = zip(STANDARD_ROWS[name].reject.split(), STANDARD_ROWS[name].accept.split(), strict=True)
    rows = [
        (k, None if reject == "-" else Decimal(reject), Decimal(accept)) for k, (reject, accept) in enumerate(entries)
    ]
    return GivenPlan(PlanTable.of(rows), name)


def _read(file: UserFile, options: ReadOptions) -> GivenPlan:
    """A name stands in place of the file's own, or is all of its text."""
    if isinstance(file.source, Path):
        name = "" if file.source.is_file() else file.name
    else:
        name = file.source[:20].decode("utf-8-sig", "replace").strip()
    if name == "50":
        raise InputError.at(file.name, options.say.note(note("plan-50")))
    return standard_plan(name) if name in STANDARD_ROWS else GivenPlan(read_plan_table(file, options))


def _from_rows(given: object) -> GivenPlan:
    """A program may give dictionaries, or the rows of another result."""
    if isinstance(given, GivenPlan):
        return given
    rows = TypeAdapter(list[PlanEntry]).validate_python(given)
    return GivenPlan(PlanTable.of((row.failures, _exact(row.reject), _exact(row.accept)) for row in rows))


def _exact(time: float | None) -> Decimal | None:
    return None if time is None else Decimal(repr(time))


PlanFile = Annotated[
    InstanceOf[GivenPlan], BeforeValidator(_from_rows), FromFile(_read, standard_plan("1.2").table.csv())
]
Ratio = Annotated[float, Field(gt=1, le=1000)]

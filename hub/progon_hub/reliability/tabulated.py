"""A sequential plan given as a table `failures,reject,accept`, in multiples of Tα."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from progon_hub.messages import Note
from progon_hub.problems import BadValueError, quoted
from progon_hub.reliability.plans import MAX_FAILURE_LIMIT, Lines

COLUMNS = ("failures", "reject", "accept")
SMALLEST_TIME, LARGEST_TIME = Decimal("1e-9"), Decimal(10**6)


class PlanTableRow(NamedTuple):
    """Reject if this failure comes at or before `reject`; accept on reaching `accept` with this many failures."""

    failures: int
    reject: Decimal | None
    accept: Decimal | None


class PlanTableError(BadValueError):
    """`index` is the row's place in the order given; None if the fault is the whole table's."""

    def __init__(self, index: int | None, column: str, key: str, /, **values: object) -> None:
        super().__init__(key, **values)
        self.index, self.column = index, column


@dataclass(frozen=True)
class PlanTable:
    """Made by `of`. The rows are as given, in order, with no gap up to the failure limit."""

    rows: tuple[PlanTableRow, ...]

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Decimal | None, Decimal | None]]) -> "PlanTable":
        """The rows may come in any order. Raises PlanTableError."""
        given = (PlanTableRow(failures, _reachable(reject), accept) for failures, reject, accept in rows)
        ordered = sorted(enumerate(given), key=lambda item: item[1].failures)
        if not ordered:
            raise PlanTableError(None, "", "plan-table-empty")
        before: PlanTableRow | None = None
        for count, (index, row) in enumerate(ordered):
            _check_row(index, count, row, before)
            before = row
        return cls(tuple(row for _, row in ordered))

    @property
    def failure_limit(self) -> int:
        """The first count with no `accept`, or one past the last row."""
        return next((row.failures for row in self.rows if row.accept is None), len(self.rows))

    def lines(self, accept_mtbf_hours: Fraction = Fraction(1)) -> Lines:
        """A reject entry holds for higher counts too: nobody reaches those without passing through its own."""
        reject: list[Fraction | None] = []
        accept: list[Fraction] = []
        latest: Decimal | None = None
        for row in self.rows:
            if row.accept is None:
                break
            if row.failures and row.reject is not None:
                latest = max(latest or row.reject, row.reject)
            reject.append(None if latest is None else Fraction(latest) * accept_mtbf_hours)
            accept.append(Fraction(row.accept) * accept_mtbf_hours)
        return Lines(tuple(reject), tuple(accept))

    @property
    def notes(self) -> list[Note]:
        """The entries that do not mean what they seem to."""
        limit, lines = self.failure_limit, self.lines()
        found = {
            "falling": [k for k in range(1, limit) if (self.rows[k].reject or 0) < (lines.reject_hours[k] or 0)],
            "crossing": [k for k in range(1, limit) if (lines.reject_hours[k] or 0) >= lines.accept_hours[k]],
            "limit": [
                row.failures
                for row in self.rows[limit : limit + 1]
                if row.reject is not None and row.reject < lines.accept_hours[-1]
            ],
            "unreached": [row.failures for row in self.rows[limit + 1 :]],
        }
        return [Note(f"plan-table.{key}", {"failures": counts[0]}) for key, counts in found.items() if counts]

    def csv(self) -> str:
        cells = [(str(k), *("" if time is None else f"{time:f}" for time in times)) for k, *times in self.rows]
        return "".join(",".join(row) + "\n" for row in [COLUMNS, *cells])


def _reachable(reject: Decimal | None) -> Decimal | None:
    """Wald's reject line begins below zero, where no failure can come."""
    return None if reject is not None and reject.is_finite() and reject < 0 else reject


def _check_row(index: int, count: int, row: PlanTableRow, before: PlanTableRow | None) -> None:
    if not 0 <= row.failures <= MAX_FAILURE_LIMIT - (row.accept is not None):
        raise PlanTableError(index, "failures", "plan-table-long", limit=MAX_FAILURE_LIMIT)
    if row.failures != count:
        key = "plan-table-gap" if row.failures > count else "plan-table-twice"
        raise PlanTableError(index, "failures", key, failures=min(count, row.failures))
    for column, time in (("reject", row.reject), ("accept", row.accept)):
        if time is not None and not (
            time.is_finite() and (SMALLEST_TIME <= time <= LARGEST_TIME or (time == 0 and column == "reject"))
        ):
            limits = {"low": f"{SMALLEST_TIME:f}", "high": LARGEST_TIME}
            raise PlanTableError(index, column, "out-of-range", value=quoted(time), **limits)
    if before is None and row.accept is None:
        raise PlanTableError(index, "accept", "plan-table-never-accepts")
    if before is None and row.reject:
        raise PlanTableError(index, "reject", "plan-table-rejects-none")
    if before and before.accept is not None and row.accept is not None and row.accept < before.accept:
        raise PlanTableError(index, "accept", "plan-table-falls", value=quoted(row.accept), before=before.accept)

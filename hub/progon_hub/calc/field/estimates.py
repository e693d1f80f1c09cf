"""A row of counts, as trends and comparisons take it, and its estimate."""

from collections.abc import Iterable, Sequence

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import rows
from progon_hub.calc.field.rows import Text, Units, UseHours
from progon_hub.calc.field.showing import figure, note, per_million
from progon_hub.calc.frame import Count, Record
from progon_hub.messages import Note
from progon_hub.messages.content import Cell
from progon_hub.reliability.field.rates import Observed, mtbf_of

ESTIMATE_COLUMNS = ("items", "failures", "rate", "lower", "upper", "mtbf")


class Counted(Record):
    """A model's control sample or, with `per_unit`, the components of one type in it."""

    name: Text = ""
    units: Units
    failures: Count
    hours: UseHours
    per_unit: Units = 1

    @property
    def observed(self) -> Observed:
        return Observed(self.units * self.per_unit, self.failures, self.hours)


class Estimate(Record):
    items: int
    failures: int
    rate_per_hour: float | None
    lower_per_hour: float
    upper_per_hour: float | None
    mtbf_hours: float | None

    @property
    def rates(self) -> tuple[float | None, float, float | None]:
        return self.rate_per_hour, self.lower_per_hour, self.upper_per_hour

    @property
    def cells(self) -> list[Cell]:
        return [self.items, self.failures, *map(per_million, self.rates), figure(self.mtbf_hours, 0)]


def estimate(seen: Observed, confidence: float) -> Estimate:
    lower, upper = seen.rate_bounds(confidence)
    return Estimate(
        items=seen.items,
        failures=seen.failed,
        rate_per_hour=seen.rate,
        lower_per_hour=lower,
        upper_per_hour=upper,
        mtbf_hours=mtbf_of(seen.rate),
    )


def check_counted(parameter: str, counted: Sequence[Counted], limit: int) -> None:
    rows.check_size(parameter, counted, limit)
    rows.check_counts(parameter, counted, "failures", lambda row: row.observed.items)
    if (items := sum(row.observed.items for row in counted)) > rows.MAX_ITEMS:
        refuse(parameter, "field-too-many-items", count=items, limit=rows.MAX_ITEMS)


def why_none(samples: Iterable[Observed]) -> list[Note]:
    shares = {sample.share for sample in samples}
    return [note(key) for share, key in ((0, "none-failed"), (1, "all-failed")) if share in shares]

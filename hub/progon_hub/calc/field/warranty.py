"""The MTBF from warranty returns."""

import math
from typing import Annotated

from progon_hub.calc.field import repairs
from progon_hub.calc.field.rows import Confidence, Months, Returns, Text, Units, UseHours, refuse
from progon_hub.calc.field.showing import note, source
from progon_hub.calc.frame import Count, Result, Unit, calculation
from progon_hub.formats.rendering.content import Block
from progon_hub.formats.rendering.plot import Axis, Plot, Series, Tone
from progon_hub.messages import Note, Wording
from progon_hub.reliability.field.rates import JUSTIFIED_SHARES, Observed, mtbf_of

_MISPRINTED = Observed(5400, 1050, 750)
_POINTS = 40


class WarrantyMtbf(Result):
    mtbf_hours: Annotated[float | None, Unit("hours")]
    lower_hours: Annotated[float | None, Unit("hours")]
    upper_hours: Annotated[float | None, Unit("hours")]
    small_share_mtbf_hours: Annotated[float | None, Unit("hours")]
    first_failures: Annotated[int, Unit("count")]
    failed_share: Annotated[float, Unit("fraction")]
    hours: Annotated[float, Unit("hours")]

    def details(self, say: Wording) -> list[Block]:
        times = [self.hours * step / _POINTS for step in range(_POINTS + 1)]
        curves: list[tuple[str, float | None, Tone]] = [
            ("mtbf_hours", self.mtbf_hours, "main"),
            ("lower_hours", self.lower_hours, "bad"),
            ("upper_hours", self.upper_hours, "good"),
        ]
        series = [
            Series(
                say(f"warranty.at-{key}"),
                [(time, -100 * math.expm1(-time / mtbf)) for time in times],
                "line" if tone == "main" else "dashed",
                tone,
            )
            for key, mtbf, tone in curves
            if mtbf
        ]
        series.append(Series(say("warranty.observed"), [(self.hours, 100 * self.failed_share)], "points", "muted"))
        axes = Axis(say("field-column.hours"), low=0), Axis(say("warranty.percent"), low=0)
        return [Plot(say("warranty.plot"), *axes, series)]


@calculation("warranty", "27505", units=5000, failures=950, hours=200)
def warranty(
    *,
    units: Units,
    hours: UseHours,
    failures: Count | None = None,
    returns: Returns = None,
    model: Text = "",
    months: Months = 6,
    confidence: Confidence = 0.9,
) -> WarrantyMtbf:
    """The MTBF of a control sample from its first failures, with exact two-sided bounds (GOST 27.505 §4.7).

    `hours` is one unit's mean use in the first `months` after its sale. Give `failures`, or the rows of `returns`.
    """
    notes: list[Note] = []
    if returns is not None:
        if failures is not None:
            refuse("failures", "one-source")
        rows, notes = repairs.of_one_model(returns, model, months)
        failures = repairs.failed_units(rows)
        if len(rows) > failures:
            notes.append(note("repeats", count=len(rows) - failures))
    if failures is None:
        refuse("failures", "one-source")
    if failures > units:
        refuse("failures" if returns is None else "returns", "more-than", count=failures, limit=units)
    seen = Observed(units, failures, hours)
    lowest_rate, highest_rate = seen.rate_bounds(confidence)
    if failures in (0, units):
        notes.insert(0, note("all-failed" if failures else "none-failed"))
    elif seen.share >= JUSTIFIED_SHARES[1]:
        notes.append(note("large-share"))
    elif seen.small_share_rate is None:
        notes.append(note("no-formula-3"))
    if seen == _MISPRINTED:
        notes.append(note("erratum-warranty"))
    return WarrantyMtbf(
        mtbf_hours=mtbf_of(seen.rate),
        lower_hours=mtbf_of(highest_rate),
        upper_hours=mtbf_of(lowest_rate),
        small_share_mtbf_hours=mtbf_of(seen.small_share_rate),
        first_failures=failures,
        failed_share=seen.share,
        hours=hours,
        sources=[source("§4.7")],
        notes=[*notes, note("exact-bounds", percent=100 * confidence)],
    )

"""The control sample of a warranty report, and the MTBF from its returns."""

import math
from datetime import date
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import repairs
from progon_hub.calc.field.rows import Confidence, Months, Quarter, Returns, Text, Units, UseHours, Year
from progon_hub.calc.field.showing import note, source
from progon_hub.calc.frame import Count, Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Axis, Plot, Series, Tone
from progon_hub.reliability.field import control_sample as samples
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
            refuse("failures", "field-one-source")
        rows, notes = repairs.of_one_model(returns, model, months)
        failures = repairs.failed_units(rows)
        if len(rows) > failures:
            notes.append(note("repeats", count=len(rows) - failures))
    if failures is None:
        refuse("failures", "field-one-source")
    if failures > units:
        refuse("failures" if returns is None else "returns", "field-more-than", count=failures, limit=units)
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


class ControlSample(Result):
    sold_from: date
    sold_to: date
    expected_units: Annotated[int, Unit("count")]
    observed_until: date
    monthly_output: Annotated[float, Unit("count")]
    months: int

    def details(self, say: Wording) -> list[Block]:
        edges = [0, *samples.OUTPUT_LIMITS, max(16_000, 1.1 * self.monthly_output)]
        outputs = [output for low, high in pairwise(edges) for output in (low + 1, high)]
        rule = [(output, samples.expected_units(output, self.months)) for output in outputs]
        series = [
            Series(say("control-sample.rule"), rule, "line", "muted"),
            Series(say("control-sample.yours"), [(self.monthly_output, self.expected_units)], "points", "main"),
        ]
        axes = (Axis(say(f"control-sample.{key}"), low=0) for key in ("monthly_output", "expected_units"))
        return [Plot(say("control-sample.plot"), next(axes), next(axes), series)]


@calculation("control-sample", "27505", monthly_output=1800, year=2026, quarter=2)
def control_sample(
    *, monthly_output: Annotated[float, Field(ge=1, le=1e9)], year: Year, quarter: Quarter = 4, months: Months = 6
) -> ControlSample:
    """Which sales make up the control sample of the report for a quarter (GOST 27.505 App. 4).

    `monthly_output` is in units, not thousands. A twelve-month report is yearly, whatever the `quarter`.
    """
    sold_from, sold_to = samples.sale_dates(monthly_output, months, year, quarter)
    return ControlSample(
        sold_from=sold_from,
        sold_to=sold_to,
        expected_units=round(samples.expected_units(monthly_output, months)),
        observed_until=samples.months_after(sold_to, months),
        monthly_output=monthly_output,
        months=months,
        sources=[source("§4.6")],
        notes=[note("control-sample"), *([note("yearly-sample")] if months == 12 else [])],
    )

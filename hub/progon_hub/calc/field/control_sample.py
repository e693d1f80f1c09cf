"""The control sample of a warranty report."""

from datetime import date
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from progon_hub.calc.field.rows import Months, Quarter, Year
from progon_hub.calc.field.showing import note, source
from progon_hub.calc.frame import Result, Unit, calculation
from progon_hub.formats.rendering.content import Block
from progon_hub.formats.rendering.plot import Axis, Plot, Series
from progon_hub.messages import Wording
from progon_hub.reliability.field import control_sample as samples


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

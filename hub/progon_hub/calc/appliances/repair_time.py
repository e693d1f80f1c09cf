"""An appliance's mean time to repair, from simulated faults."""

import math
import statistics
from typing import Annotated

from progon_hub.calc.appliances.bounds_plot import bounds_plot
from progon_hub.calc.appliances.field_life import Confidence
from progon_hub.calc.frame import Hours, Result, Unit, calculation
from progon_hub.calc.gost21317.repairability import Repairs
from progon_hub.calc.sampling_terms import Decision, Units, note, source
from progon_hub.formats.rendering.content import Block
from progon_hub.messages import Wording
from progon_hub.reliability.inference.bounds import chi_square_bounds

HoursFound = Annotated[float, Unit("hours")]


class MeanRepairTime(Result):
    verdict: Decision
    mttr_hours: HoursFound
    lower: HoursFound
    upper: HoursFound
    required: HoursFound
    failures: Units

    def details(self, say: Wording) -> list[Block]:
        return [bounds_plot("repair-time", self.mttr_hours, self.lower, self.upper, self.required, say)]


@calculation("repair-time", "17446", specified_hours=1.5)
def repair_time(
    *, repairs: Repairs, specified_hours: Annotated[Hours, Unit("hours")], confidence: Confidence = 0.8
) -> MeanRepairTime:
    """Whether the mean time to repair is within the specified one, by its confidence bounds (GOST 17446 §2.9).

    Each row of `repairs` is the time to put right one simulated fault.
    """
    hours = [repair.hours for repair in repairs]
    count, total = len(hours), math.fsum(hours)
    lower, upper = chi_square_bounds(total, count, 1 - confidence, failure_ended=True)
    assert lower is not None
    assert upper is not None
    variation = statistics.pstdev(hours) / total * count
    return MeanRepairTime(
        verdict="accept" if upper <= specified_hours else "reject" if lower > specified_hours else "continue",
        mttr_hours=total / count,
        lower=lower,
        upper=upper,
        required=specified_hours,
        failures=count,
        sources=source("17446", "§2.9"),
        notes=[note("repair-reading"), *[note("repair-spread", variation=round(variation, 2))] * (variation > 1)],
    )

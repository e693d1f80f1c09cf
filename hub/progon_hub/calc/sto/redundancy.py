"""One group of identical elements with spares."""

import math
from typing import Annotated

from pydantic import Field

from progon_hub.calc.frame import Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.calc.sto import terms
from progon_hub.calc.sto.terms import Point, Rate, RateUnit, Span, Spares, Time, Working, note, source
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Paragraph
from progon_hub.reliability.prediction import schemes, structure
from progon_hub.reliability.prediction.schemes import Mode, Scheme


class Redundancy(Result):
    mtbf_hours: Annotated[float | None, Unit("hours")]
    # T0 over that of the working elements with no spares.
    gain: float | None
    reliability: Annotated[float | None, Unit("fraction")]
    failure_probability: Annotated[float | None, Unit("fraction")]
    availability: Annotated[float | None, Unit("fraction")]
    steady_availability: Annotated[float | None, Unit("fraction")]
    element_rate_per_hour: Annotated[float, Unit("per-hour")]
    curve: list[Point]
    asked: Point | None = Field(exclude=True)
    formula: str = Field(exclude=True)

    def details(self, say: Wording) -> list[Block]:
        constant_mean = None if self.formula == "series" else self.mtbf_hours
        plot = terms.curve_plot(say, self.curve, self.asked, constant_mean)
        return [plot, Paragraph(say(f"sto-formula.{self.formula}"))]


@calculation("redundancy", "prediction", working=2, spares=2, mode="hot", rate=1e-3, repair_hours=10, hours=100_000)
def redundancy(
    *,
    working: Working,
    spares: Spares,
    mode: Mode,
    rate: Rate,
    rate_unit: RateUnit = "per-hour",
    repair_hours: Span | None = None,
    hours: Time | None = None,
) -> Redundancy:
    """T0, P(t) and availability of `working` elements with hot or cold `spares` (STO OmGTU 73.03 §8.4, §8.5).

    `rate` is one element's. With `repair_hours`, each failed element is restored while the group runs on.
    """
    scheme, per_hour = Scheme(working, spares, mode, repair_hours), rate / terms.HOURS_IN[rate_unit]
    node, mean = structure.Node(per_hour, (), scheme), schemes.mean_hours(scheme, per_hour)
    mtbf, notes = terms.finite(float(mean)), list[Note]()
    if mtbf is None:
        notes.append(note("huge-mean", power=mean.adjusted()) if rate else note("zero-rate"))
    hazard = None if hours is None else structure.hazards(node, (hours,))[0]
    asked = None if hazard is None else Point(hours=hours or 0, reliability=math.exp(-hazard))
    if hours is None:
        notes.append(note("no-time"))
    notes.append(note("no-repair" if repair_hours is None else "two-availabilities"))
    return Redundancy(
        mtbf_hours=mtbf,
        gain=None if mtbf is None else terms.finite(mtbf * per_hour * working),
        reliability=asked.reliability if asked else None,
        failure_probability=None if hazard is None else -math.expm1(-hazard),
        availability=repair_hours and schemes.availability(float(mean), repair_hours),
        steady_availability=repair_hours and schemes.steady_availability(scheme, per_hour, repair_hours),
        element_rate_per_hour=per_hour,
        curve=terms.curve_of(node, hours or 0),
        asked=asked,
        formula=terms.scheme_name(scheme),
        sources=[source(terms.clause_of(scheme)), *([source("§8.5.1.3 (15)")] if repair_hours else [])],
        notes=[*notes, *terms.notes_of(scheme)],
    )

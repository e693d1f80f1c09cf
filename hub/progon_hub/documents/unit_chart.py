"""Each unit's way to the run that its plan asks of it."""

from progon_hub.documents.headings import plan_title
from progon_hub.documents.unit_results import in_unit, state_name
from progon_hub.formats.rendering.plot import Axis, Plot, Series
from progon_hub.messages import Wording
from progon_hub.reliability.rules.tally import Tally
from progon_hub.reliability.rules.unit_plan import UnitPlan

MOST_NAMED, MOST_BARS = 40, 120


def unit_chart(plan: UnitPlan, tally: Tally | None, say: Wording) -> Plot:
    """With no tally it shows the plan alone. A sample too large to name is put in the order of its progress."""
    units = tally.units if tally else []
    places, run = max(plan.units, len(units)), float(plan.run)
    is_named = len(units) > 0 and places <= MOST_NAMED
    placed = list(enumerate(units if is_named else sorted(units, key=lambda unit: unit.amount), 1))

    def marks(state: str) -> list[tuple[float, float]]:
        return [(place, float(unit.amount)) for place, unit in placed if unit.state == state]

    amounts = [(place, float(unit.amount)) for place, unit in placed]
    carried = [(place, float(unit.carried)) for place, unit in placed if unit.carried]
    series = [
        Series(say("unit-test.amount"), amounts, "bars" if places <= MOST_BARS else "steps", "muted"),
        Series(say("unit-test.run"), [(0.5, run), (places + 0.5, run)], "dashed", "good"),
        Series(state_name(plan, "survived", say), marks("survived") if places <= MOST_BARS else [], "points", "good"),
        Series(say("unit-test.carried"), carried, "points", "main"),
        Series(state_name(plan, "failed", say), marks("failed"), "points", "bad"),
    ]
    ticks = [(float(place), unit.unit) for place, unit in placed] if is_named else []
    return Plot(
        plan_title(plan, say),
        Axis(say("unit-test.units" if is_named else "unit-test.in-order"), low=0.5, high=places + 0.5, ticks=ticks),
        Axis(in_unit(say("unit-test.amount"), plan, say), low=0, high=1.1 * run),
        [each for each in series if each.points],
    )

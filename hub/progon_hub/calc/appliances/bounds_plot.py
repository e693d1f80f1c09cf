"""An estimate and its bounds against the value that is required."""

from progon_hub.formats.rendering.plot import Axis, Plot, Series
from progon_hub.messages import Wording


def bounds_plot(name: str, value: float, lower: float, upper: float | None, required: float, say: Wording) -> Plot:
    series = [
        Series(say("sampling-plot.bounds"), [(1, value)], "points", "main", [(lower, upper)]),
        Series(say(f"{name}.required"), [(0, required), (2, required)], "dashed", "bad"),
    ]
    x = Axis("", low=0, high=2, ticks=[(1, say(f"{name}.data"))])
    low, high = min(lower, required), max(upper or 2 * value, required)
    y = Axis(say(f"{name}.axis"), low=max(0, low - (high - low) / 5))
    return Plot(say(f"calc-title.{name}"), x, y, series)

"""What a plot shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["main", "good", "bad", "muted"]


@dataclass(frozen=True)
class Axis:
    # With the unit.
    title: str
    scale: Literal["linear", "log"] = "linear"
    # From the data, unless given.
    low: float | None = None
    high: float | None = None
    # Places and their labels, for categories or probability paper.
    ticks: Sequence[tuple[float, str]] = ()


@dataclass(frozen=True)
class Series:
    # For the legend; "" keeps it out.
    label: str
    points: Sequence[tuple[float, float]]
    kind: Literal["line", "dashed", "steps", "points", "bars"] = "line"
    # Without it, series take the next colour.
    tone: Tone | None = None
    # For "points": each one's lower and upper bound in y. None is an open end.
    bounds: Sequence[tuple[float | None, float | None]] = ()
    # For "points": what each one says under the pointer.
    names: Sequence[str] = ()
    # For a line: its id in the SVG. A page holds only one plot that has any.
    id: str = ""


@dataclass(frozen=True)
class Region:
    """A shaded part of the plot, named in its top left or its bottom right corner."""

    label: str
    outline: Sequence[tuple[float, float]]
    tone: Tone
    corner: Literal["top-left", "bottom-right"]


@dataclass(frozen=True)
class Plot:
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    regions: Sequence[Region] = ()
    subtitles: Sequence[str] = ()

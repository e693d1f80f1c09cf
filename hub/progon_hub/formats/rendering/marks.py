"""A plot's lines, points and bars. Series differ in shape as well as in colour, since labs print in black and white."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain, cycle, groupby, pairwise, repeat
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from progon_hub.formats.rendering.cells import printable
from progon_hub.formats.rendering.plot import Plot, Region, Series
from progon_hub.formats.rendering.scales import Scale, can_show

INK = "#1c2733"
_TONES = {"main": "#16324f", "good": "#1a7f45", "bad": "#b3261e", "muted": "#8793a0"}
_COLOURS = ("#14559c", "#d9730d", "#1b8a80", "#8a3fa0", "#7a5c1e", "#c2367a", "#55616e", "#6b8e00")
_DASHES = ("8 5", "2 4", "10 4 2 4")
_SHAPES = ("m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "m-3.5-3.5h7v7h-7z", "m0-5l4.5 8h-9z", "m0-5l5 5l-5 5l-5-5z")
# Marks on the frame's edge are drawn whole.
_OVERHANG = 6


class Look(NamedTuple):
    colour: str
    # Among the plot's series of the same kind.
    number: int


@dataclass(frozen=True)
class Frame:
    left: float
    top: float
    width: float
    height: float
    x: Scale
    y: Scale

    def x_of(self, value: float) -> float:
        return self.left + self.width * min(max(self.x.share(value), -1e3), 1e3)

    def y_of(self, value: float) -> float:
        return self.top + self.height * (1 - min(max(self.y.share(value), -1e3), 1e3))


def shown_points(plot: Plot, series: Series) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y in series.points if can_show(plot.x, x) and can_show(plot.y, y)]


def looks_of(plot: Plot) -> list[Look]:
    colours, seen, looks = cycle(_COLOURS), Counter[str](), []
    for series in plot.series:
        looks.append(Look(_TONES[series.tone] if series.tone else next(colours), seen[series.kind]))
        seen[series.kind] += 1
    return looks


def draw_region(root: Element, region: Region, frame: Frame) -> None:
    outline, colour = [(frame.x_of(x), frame.y_of(y)) for x, y in region.outline], _TONES[region.tone]
    SubElement(root, "polygon", {"points": _listed(outline), "fill": colour, "fill-opacity": "0.1"})
    if region.corner == "top-left":
        x, y, anchor = frame.left + 10, frame.top + 15, "start"
    else:
        x, y, anchor = frame.left + frame.width - 8, frame.top + frame.height - 8, "end"
    place = {"x": f"{x:.1f}", "y": f"{y:.1f}", "text-anchor": anchor}
    SubElement(root, "text", place | {"fill": colour, "font-weight": "bold"}).text = printable(region.label)


def draw_series(root: Element, plot: Plot, frame: Frame, slot: float) -> None:
    box = [frame.left - _OVERHANG, frame.top - _OVERHANG, frame.width + 2 * _OVERHANG, frame.height + 2 * _OVERHANG]
    # An inner svg clips what leaves the axes, and needs no id.
    place = {name: f"{value:.1f}" for name, value in zip(("x", "y", "width", "height"), box, strict=True)}
    area = SubElement(root, "svg", place | {"viewBox": " ".join(place.values())})
    bar_series = sum(series.kind == "bars" for series in plot.series)
    for series, look in sorted(zip(plot.series, looks_of(plot), strict=True), key=lambda pair: pair[0].kind != "bars"):
        points = [(frame.x_of(x), frame.y_of(y)) for x, y in shown_points(plot, series)]
        if series.kind == "bars":
            room = 24 if frame.x.log else min(frame.width * slot / (frame.x.high - frame.x.low) * 0.8, 120)
            floor = frame.top + frame.height
            base, width = floor if frame.y.log else min(frame.y_of(0), floor), room / bar_series
            for x, y in points:
                _bar(area, x - room / 2 + width * look.number, min(y, base), width, abs(base - y), look)
        elif series.kind == "points" or len(points) == 1:
            _bounds(area, plot, series, frame, look)
            for (x, y), name in zip(points, chain(series.names, repeat("")), strict=False):
                _mark(area, x, y, look, name)
        elif points:
            if series.kind == "steps":
                points = [points[0], *(at for a, b in pairwise(points) for at in ((b[0], a[1]), b))]
                points = [point for point, _ in groupby(points)]
            line = _line(area, points, series, look)
            if series.id:
                line.set("id", series.id)


def draw_sample(root: Element, series: Series, look: Look, x: float, y: float) -> None:
    if series.kind == "bars":
        _bar(root, x + 8, y - 6, 20, 12, look)
    elif series.kind == "points" or len(series.points) == 1:
        _mark(root, x + 18, y, look)
    else:
        _line(root, [(x, y), (x + 32, y)], series, look)


def _bounds(area: Element, plot: Plot, series: Series, frame: Frame, look: Look) -> None:
    for (x, y), (lower, upper) in zip(series.points, series.bounds, strict=False):
        if not (can_show(plot.x, x) and can_show(plot.y, y)):
            continue
        for end, edge, back in ((lower, frame.top + frame.height, -7), (upper, frame.top, 7)):
            stem = f"M{frame.x_of(x):.1f} {frame.y_of(y):.1f}"
            if end is not None and can_show(plot.y, end) and -1e-9 <= frame.y.share(end) <= 1 + 1e-9:
                path = f"{stem}V{frame.y_of(end):.1f}m-5 0h10"
            else:
                path = f"{stem}V{edge:.1f}m-4 {back}l4 {-back}l4 {back}"
            SubElement(area, "path", {"d": path, "stroke": look.colour, "stroke-width": "1.4", "fill": "none"})


def _mark(parent: Element, x: float, y: float, look: Look, name: str = "") -> None:
    shape = _SHAPES[look.number % len(_SHAPES)]
    mark = SubElement(parent, "path", {"d": f"M{x:.1f} {y:.1f}{shape}", "fill": look.colour})
    if name:
        SubElement(mark, "title").text = printable(name)


def _bar(parent: Element, x: float, y: float, width: float, height: float, look: Look) -> None:
    box = {"x": f"{x:.1f}", "y": f"{y:.1f}", "width": f"{width:.1f}", "height": f"{height:.1f}"}
    shade = ("0.85", "0.45", "0.15")[look.number % 3]
    SubElement(parent, "rect", box | {"fill": look.colour, "fill-opacity": shade, "stroke": look.colour})


def _line(parent: Element, points: list[tuple[float, float]], series: Series, look: Look) -> Element:
    style = {"fill": "none", "stroke": look.colour, "stroke-width": "2.8" if series.tone == "main" else "1.8"}
    if series.kind == "dashed":
        style["stroke-dasharray"] = _DASHES[look.number % len(_DASHES)]
    return SubElement(parent, "polyline", {"points": _listed(points), "stroke-linejoin": "round", **style})


def _listed(points: list[tuple[float, float]]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)

"""A plot as SVG, with no style sheet, script or id of its own, so that any page can hold several.

Series differ in shape as well as in colour, since labs print in black and white.
"""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, cycle, groupby, pairwise, repeat
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from progon_hub.formats.rendering.scales import Scale, can_show, scale_of
from progon_hub.messages import Language, Wording
from progon_hub.messages.cells import printable
from progon_hub.messages.plot import Plot, Region, Series

INK = "#1c2733"
_TONES = {"main": "#16324f", "good": "#1a7f45", "bad": "#b3261e", "muted": "#8793a0"}
_COLOURS = ("#14559c", "#d9730d", "#1b8a80", "#8a3fa0", "#7a5c1e", "#c2367a", "#55616e", "#6b8e00")
_DASHES = ("8 5", "2 4", "10 4 2 4")
_SHAPES = ("m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "m-3.5-3.5h7v7h-7z", "m0-5l4.5 8h-9z", "m0-5l5 5l-5 5l-5-5z")
# Marks on the frame's edge are drawn whole.
_OVERHANG = 6
WIDTH = 760
_FRAME_HEIGHT = 330
_GRID = "#dde2e7"
_LINE, _LETTER = 18, 8
_LONGEST_LABEL = 60


class Look(NamedTuple):
    """What tells a series from the others."""

    colour: str
    # Among the plot's series of the same kind.
    number: int


@dataclass(frozen=True)
class Frame:
    """The rectangle within the axes, in pixels."""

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


def _shown_points(plot: Plot, series: Series) -> list[tuple[float, float]]:
    return [(float(x), float(y)) for x, y in series.points if can_show(plot.x, x) and can_show(plot.y, y)]


def _looks_of(plot: Plot) -> list[Look]:
    colours, seen, looks = cycle(_COLOURS), Counter[str](), []
    for series in plot.series:
        looks.append(Look(_TONES[series.tone] if series.tone else next(colours), seen[series.kind]))
        seen[series.kind] += 1
    return looks


def _draw_region(root: Element, region: Region, frame: Frame) -> None:
    outline, colour = [(frame.x_of(x), frame.y_of(y)) for x, y in region.outline], _TONES[region.tone]
    SubElement(root, "polygon", {"points": _listed(outline), "fill": colour, "fill-opacity": "0.1"})
    if region.corner == "top-left":
        x, y, anchor = frame.left + 10, frame.top + 15, "start"
    else:
        x, y, anchor = frame.left + frame.width - 8, frame.top + frame.height - 8, "end"
    place = {"x": f"{x:.1f}", "y": f"{y:.1f}", "text-anchor": anchor}
    SubElement(root, "text", place | {"fill": colour, "font-weight": "bold"}).text = printable(region.label)


def _draw_series(root: Element, plot: Plot, frame: Frame, slot: float) -> None:
    box = [frame.left - _OVERHANG, frame.top - _OVERHANG, frame.width + 2 * _OVERHANG, frame.height + 2 * _OVERHANG]
    # An inner svg clips what leaves the axes, and needs no id.
    place = {name: f"{value:.1f}" for name, value in zip(("x", "y", "width", "height"), box, strict=True)}
    area = SubElement(root, "svg", place | {"viewBox": " ".join(place.values())})
    bar_series = sum(series.kind == "bars" for series in plot.series)
    for series, look in sorted(zip(plot.series, _looks_of(plot), strict=True), key=lambda pair: pair[0].kind != "bars"):
        points = [(frame.x_of(x), frame.y_of(y)) for x, y in _shown_points(plot, series)]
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


def _draw_sample(root: Element, series: Series, look: Look, x: float, y: float) -> None:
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


def plot_svg(plot: Plot, language: Language, *, titled: bool = True, font: str = "sans-serif") -> str:
    """Without `titled` the title is only for screen readers: a document prints its own caption."""
    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img", "fill": INK})
    root.attrib |= {"font-family": font, "font-size": "14" if font == "sans-serif" else "15.5"}
    SubElement(root, "title").text = printable(". ".join((plot.title, *plot.subtitles)))
    paper = SubElement(root, "rect", {"width": str(WIDTH), "fill": "white" if titled else "none"})
    title = _wrapped(plot.title, WIDTH * 0.85) if titled else []
    _lines(root, WIDTH / 2, 20, title, "middle", {"font-weight": "bold"})
    subtitles = [line for subtitle in plot.subtitles for line in _wrapped(subtitle, WIDTH)] if titled else []
    _lines(root, WIDTH / 2, 20 + _LINE * len(title), subtitles, "middle")

    x, y, slot = _scales(plot, language)
    y_title = _wrapped(plot.y.title, _FRAME_HEIGHT)
    y_ticks = [(at, _short(label, 30)) for at, label in y.ticks]
    left = 20 + _LINE * len(y_title) + _LETTER * max((len(label) for _, label in y_ticks), default=1)
    frame = Frame(left, 14 + _LINE * len(title + subtitles), WIDTH - 36 - left, _FRAME_HEIGHT, x, y)
    _lines(root, -(frame.top + frame.height / 2), 16, y_title, "middle", {"transform": "rotate(-90)"})
    for at, label in _spaced([(frame.y_of(at), label) for at, label in y_ticks], 15):
        _rule(root, f"M{frame.left:.1f} {at:.1f}h{frame.width:.1f}", _GRID)
        _lines(root, frame.left - 7, at + 5, [label], "end")
    bottom = _x_labels(root, frame, named=bool(plot.x.ticks), grid=not slot)
    x_title = _wrapped(plot.x.title, frame.width)
    _lines(root, frame.left + frame.width / 2, bottom + _LINE, x_title, "middle")
    _rule(root, f"M{frame.left:.1f} {frame.top:.1f}v{frame.height:.1f}h{frame.width:.1f}", INK)
    for region in plot.regions:
        _draw_region(root, region, frame)
    _draw_series(root, plot, frame, slot)
    if not any(_shown_points(plot, series) for series in plot.series):
        nothing = [Wording(language)("paper.no-points")]
        _lines(root, frame.left + frame.width / 2, frame.top + frame.height / 2, nothing, "middle")

    height = math.ceil(_legend(root, plot, frame.left, bottom + _LINE * len(x_title) + 8) + 8)
    paper.set("height", str(height))
    root.attrib |= {"viewBox": f"0 0 {WIDTH} {height}", "width": str(WIDTH), "height": str(height)}
    return tostring(root, encoding="unicode") + "\n"


def _scales(plot: Plot, language: Language) -> tuple[Scale, Scale, float]:
    """Also the room that the bars at one place share, in the units of x."""
    points = [point for series in plot.series for point in _shown_points(plot, series)]
    xs, ys = [x for x, _ in points], [y for _, y in points]
    ys += [end for series in plot.series for ends in series.bounds for end in ends if end is not None]
    whole_x, whole_y = (bool(values) and all(value % 1 == 0 for value in values) for values in (xs, ys))
    bars = sorted({x for series in plot.series if series.kind == "bars" for x, _ in _shown_points(plot, series)})
    slot = min((b - a for a, b in pairwise(bars)), default=1.0) if bars else 0
    if bars:
        xs += [bars[0] - slot / 2, bars[-1] + slot / 2]
        ys.append(0 if plot.y.scale == "linear" else min(y for _, y in points) / 2)
    elif plot.x.ticks and plot.x.scale == "linear" and xs and all(each.kind == "points" for each in plot.series):
        margin = (max(xs) - min(xs)) / max(2, 2 * len(plot.x.ticks) - 2) or 0.5
        xs += [min(xs) - margin, max(xs) + margin]
    x = scale_of(plot.x, xs, language, counts=whole_x and max(xs) > 1)
    return x, scale_of(plot.y, ys, language, counts=whole_y and (bool(bars) or max(ys) > 1)), slot


def _x_labels(root: Element, frame: Frame, *, named: bool, grid: bool) -> float:
    """Names are wrapped, or else turned; numbers are thinned out. Returns the labels' lower edge."""
    ticks = sorted((frame.x_of(at), _short(label, _LONGEST_LABEL)) for at, label in frame.x.ticks)
    base = frame.top + frame.height
    room = min([b[0] - a[0] for a, b in pairwise(ticks)] + [2 * min(at, WIDTH - at) for at, _ in ticks] + [WIDTH])
    widest = _LETTER * max((len(word) for _, label in ticks for word in label.split(" ")), default=0)
    turned = named and widest > room and any(each.isalpha() for _, label in ticks for each in label)
    depth = 0.0
    for at, label in _spaced(ticks, 15 if turned else widest):
        _rule(root, f"M{at:.1f} {base:.1f}v{-frame.height if grid else 4:.1f}", _GRID if grid else INK)
        if turned:
            lines = _wrapped(label, 190) if room > 3 * _LINE else [label]
            _lines(root, -base - 8, at + 5 - _LINE * (len(lines) - 1) / 2, lines, "end", {"transform": "rotate(-90)"})
            depth = max(depth, _LETTER * max(map(len, lines), default=0) + 8)
        else:
            lines = _wrapped(label, max(room, widest))
            _lines(root, at, base + _LINE + 1, lines, "middle")
            depth = max(depth, _LINE * len(lines) + 4)
    return base + depth


def _legend(root: Element, plot: Plot, left: float, top: float) -> float:
    x, bottom = left, top
    for series, look in zip(plot.series, _looks_of(plot), strict=True):
        if lines := _wrapped(series.label, WIDTH - left - 50):
            width = 58 + _LETTER * max(map(len, lines))
            if x > left and x + width > WIDTH:
                x, top = left, bottom
            _draw_sample(root, series, look, x, top + _LINE - 5)
            _lines(root, x + 38, top + _LINE, lines, "start")
            x, bottom = x + width, max(bottom, top + _LINE * len(lines) + 2)
    return bottom


def _spaced(ticks: list[tuple[float, str]], gap: float) -> Iterator[tuple[float, str]]:
    last = -math.inf
    for at, label in sorted(ticks):
        if at - last >= gap:
            last = at
            yield at, label


def _short(label: str, longest: int) -> str:
    return label if len(label) <= longest else label[: longest - 1] + "…"


def _wrapped(text: str, width: float) -> list[str]:
    return textwrap.wrap(printable(text), max(1, int(width / _LETTER)))


def _rule(root: Element, path: str, colour: str) -> None:
    SubElement(root, "path", {"d": path, "stroke": colour, "fill": "none"})


def _lines(
    root: Element, x: float, y: float, lines: list[str], anchor: str, style: dict[str, str] | None = None
) -> None:
    for index, line in enumerate(lines):
        place = {"x": f"{x:.1f}", "y": f"{y + _LINE * index:.1f}", "text-anchor": anchor}
        SubElement(root, "text", place | (style or {})).text = line

"""A plot as SVG, with no style sheet, script or id of its own, so that any page can hold several."""

import math
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

from progon_hub.formats.rendering.cells import printable
from progon_hub.formats.rendering.marks import INK, Frame, draw_region, draw_sample, draw_series, looks_of, shown_points
from progon_hub.formats.rendering.plot import Plot
from progon_hub.formats.rendering.scales import Scale, scale_of
from progon_hub.messages import Language, Wording

WIDTH = 760
_FRAME_HEIGHT = 330
_GRID = "#dde2e7"
_LINE, _LETTER = 18, 8
_LONGEST_LABEL = 60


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
        draw_region(root, region, frame)
    draw_series(root, plot, frame, slot)
    if not any(shown_points(plot, series) for series in plot.series):
        nothing = [Wording(language)("paper.no-points")]
        _lines(root, frame.left + frame.width / 2, frame.top + frame.height / 2, nothing, "middle")

    height = math.ceil(_legend(root, plot, frame.left, bottom + _LINE * len(x_title) + 8) + 8)
    paper.set("height", str(height))
    root.attrib |= {"viewBox": f"0 0 {WIDTH} {height}", "width": str(WIDTH), "height": str(height)}
    return tostring(root, encoding="unicode") + "\n"


def _scales(plot: Plot, language: Language) -> tuple[Scale, Scale, float]:
    """Also the room that the bars at one place share, in the units of x."""
    points = [point for series in plot.series for point in shown_points(plot, series)]
    xs, ys = [x for x, _ in points], [y for _, y in points]
    ys += [end for series in plot.series for ends in series.bounds for end in ends if end is not None]
    whole_x, whole_y = (bool(values) and all(value % 1 == 0 for value in values) for values in (xs, ys))
    bars = sorted({x for series in plot.series if series.kind == "bars" for x, _ in shown_points(plot, series)})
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
    for series, look in zip(plot.series, looks_of(plot), strict=True):
        if lines := _wrapped(series.label, WIDTH - left - 50):
            width = 58 + _LETTER * max(map(len, lines))
            if x > left and x + width > WIDTH:
                x, top = left, bottom
            draw_sample(root, series, look, x, top + _LINE - 5)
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

"""The test's path between the accept and reject lines, as SVG (GOST 21317 §3.7, App. 5)."""

import math
from collections.abc import Iterable
from fractions import Fraction
from xml.etree.ElementTree import Element, SubElement, tostring

from progon_hub.documents.headings import lines_heading, lines_kind
from progon_hub.documents.unit_chart import unit_chart
from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.messages import Wording
from progon_hub.reliability.plans import Plan
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import Verdict

WIDTH, HEIGHT = 900, 580
LEFT, RIGHT, TOP, BOTTOM = 70, 865, 85, 480
MAX_TITLE_LENGTH = 70
INK, GRID, GREEN, RED = "#1c2733", "#dde2e7", "#1a7f45", "#b3261e"

Point = tuple[Fraction | float, float]


def campaign_chart_svg(settings: Settings, verdict: Verdict | None, say: Wording) -> str:
    """The chart that fits its plan."""
    if settings.unit_plan:
        return plot_svg(unit_chart(settings.unit_plan, verdict.tally if verdict else None, say), say.language)
    return chart_svg(settings.scaled_plan, verdict, say)


def chart_svg(plan: Plan, verdict: Verdict | None, say: Wording) -> str:
    """With no verdict it shows the plan's lines alone."""
    lines, limit = plan.lines, plan.lines.failure_limit
    longest = lines.accept_hours[-1]
    canvas = _Canvas(
        float(longest) * (1.08 if plan.kind == "sequential" else 1.25),
        max(limit, verdict.counted_failures if verdict else 0) + 1,
    )
    right, top = canvas.max_hours, canvas.max_failures
    accept: list[Point] = [*((hours, count) for count, hours in enumerate(lines.accept_hours)), (longest, limit)]
    reject: list[Point] = [(hours, count) for count, hours in enumerate(lines.reject_hours) if hours is not None]
    # The reject line is flat at its first entry, and steps up to the limit after its last.
    reject = [(0, reject[0][1]), *reject, (reject[-1][0], limit)] if reject else [(0, limit)]
    reject.append((longest, limit))

    canvas.area([*accept, (right, limit), (right, 0)], "#e5f4ea")
    canvas.area([*reject, (right, limit), (right, top), (0, top)], "#fbe9e7")
    canvas.axes(say)
    styles = {
        "accept": {"stroke": GREEN, "stroke-width": "2"},
        "reject": {"stroke": RED, "stroke-width": "2", "stroke-dasharray": "7 4"},
        "path": {"stroke": INK, "stroke-width": "3"},
    }
    canvas.line(accept, {"id": "accept-line", **styles["accept"]})
    canvas.line(reject, {"id": "reject-line", **styles["reject"]})
    canvas.text(LEFT + 12, TOP + 19, say("chart.reject"), {"fill": RED, "font-weight": "bold"})
    canvas.text(RIGHT - 8, BOTTOM - 12, say("chart.accept"), {"fill": GREEN, "font-weight": "bold", **_END})
    heading = lines_heading(plan, say)
    if verdict is None:
        canvas.titles(heading, lines_kind(plan, say))
        del styles["path"]
    else:
        _draw_path(canvas, verdict, styles["path"])
        outcome = say(
            "chart.outcome",
            verdict=say(f"verdict.{verdict.outcome}"),
            state=say("verdict.final" if verdict.final else "verdict.provisional"),
            hours=verdict.total_hours,
            count=verdict.counted_failures,
        )
        canvas.titles(verdict.settings.name, heading, outcome)
    for index, (name, style) in enumerate(styles.items()):
        x, y = LEFT + 220 * index, HEIGHT - 24
        SubElement(canvas.root, "path", {"d": f"M{x} {y}h36", **style})
        canvas.text(x + 44, y + 5, say(f"chart.{name}"))
    return tostring(canvas.root, encoding="unicode") + "\n"


def _draw_path(canvas: "_Canvas", verdict: Verdict, style: dict[str, str]) -> None:
    counted = [finding for finding in verdict.findings if finding.ruling.counted and not finding.after_decision]
    path: list[Point] = [(0, 0)]
    for count, finding in enumerate(counted):
        path += [(finding.total_hours, count), (finding.total_hours, count + 1)]
    path.append((verdict.total_hours, len(counted)))
    canvas.line(path, {"id": "path", **style})
    for count, finding in enumerate(counted, start=1):
        dot = canvas.circle((finding.total_hours, count), {"r": "4", "fill": INK})
        SubElement(dot, "title").text = finding.ruling.failure.id
    canvas.circle(path[-1], {"id": "end", "r": "8", "fill": "none", "stroke": INK, "stroke-width": "2"})


_END, _MIDDLE = {"text-anchor": "end"}, {"text-anchor": "middle"}


class _Canvas:
    def __init__(self, max_hours: float, max_failures: int) -> None:
        self.max_hours, self.max_failures = max_hours, max_failures
        size = {"width": str(WIDTH), "height": str(HEIGHT)}
        font = {"font-family": "sans-serif", "font-size": "14", "fill": INK}
        self.root = Element(
            "svg", {"xmlns": "http://www.w3.org/2000/svg", "viewBox": f"0 0 {WIDTH} {HEIGHT}", **size, **font}
        )
        self._title = SubElement(self.root, "title")
        SubElement(self.root, "rect", {**size, "fill": "white"})

    def titles(self, title: str, *subtitles: str) -> None:
        self._title.text = ". ".join((title, *subtitles))
        shown = title if len(title) <= MAX_TITLE_LENGTH else title[: MAX_TITLE_LENGTH - 1] + "…"
        self.text(LEFT, 28, shown, {"font-size": "17", "font-weight": "bold"})
        for index, subtitle in enumerate(subtitles):
            self.text(LEFT, 50 + 20 * index, subtitle)

    def axes(self, say: Wording) -> None:
        for hours in _ticks(self.max_hours, 0):
            self.line([(hours, 0), (hours, self.max_failures)], {"stroke": GRID})
            self.text(self._x(hours), BOTTOM + 20, say.number(float(hours)), _MIDDLE)
        for count in _ticks(self.max_failures, 1):
            self.line([(0, count), (self.max_hours, count)], {"stroke": GRID})
            self.text(LEFT - 12, self._y(count) + 5, f"{count:.0f}", _END)
        self.line([(0, self.max_failures), (0, 0), (self.max_hours, 0)], {"stroke": INK})
        self.text((LEFT + RIGHT) / 2, BOTTOM + 44, say("chart.hours"), _MIDDLE)
        self.text(-(TOP + BOTTOM) / 2, 24, say("chart.failures"), {"transform": "rotate(-90)", **_MIDDLE})

    def line(self, points: Iterable[Point], style: dict[str, str]) -> None:
        SubElement(self.root, "polyline", {"points": self._points(points), "fill": "none", **style})

    def area(self, points: Iterable[Point], colour: str) -> None:
        SubElement(self.root, "polygon", {"points": self._points(points), "fill": colour})

    def circle(self, point: Point, style: dict[str, str]) -> Element:
        return SubElement(
            self.root, "circle", {"cx": f"{self._x(point[0]):.1f}", "cy": f"{self._y(point[1]):.1f}", **style}
        )

    def text(self, x: float, y: float, text: str, style: dict[str, str] | None = None) -> None:
        SubElement(self.root, "text", {"x": f"{x:.1f}", "y": f"{y:.1f}", **(style or {})}).text = text

    def _points(self, points: Iterable[Point]) -> str:
        return " ".join(f"{self._x(hours):.1f},{self._y(count):.1f}" for hours, count in points)

    def _x(self, hours: Fraction | float) -> float:
        return LEFT + (RIGHT - LEFT) * float(hours) / self.max_hours

    def _y(self, count: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * count / self.max_failures


def _ticks(maximum: float, least_step: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10(maximum / 10))
    step = max(least_step, next(power * factor for factor in (1, 2, 5, 10) if maximum / (power * factor) <= 10))
    return [step * index for index in range(int(maximum / step) + 1)]

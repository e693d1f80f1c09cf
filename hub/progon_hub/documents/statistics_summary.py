"""A campaign's statistics in a few lines, for the overview and the terminal."""

import math
from datetime import date

from progon_hub.documents.statistics_object import Statistics
from progon_hub.messages import Wording
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import Block, Facts, Figure, Paragraph
from progon_hub.reliability.inference.bounds import Bounds


def summary(statistics: Statistics, say: Wording) -> list[Block]:
    rows, warning = key_figures(statistics, say), statistics.warning
    return [*([Facts(rows)] if rows else []), *([Paragraph(say.note(warning), "strong")] if warning else [])]


def key_figures(statistics: Statistics, say: Wording) -> list[tuple[str, str]]:
    """A running test shows the bounds that stand being watched."""
    found, rows = statistics.found, []
    if (bounds := found.anytime or found.bounds) and bounds.lower:
        rows.append((say("stats.bounds-at", percent=100 * found.confidence), bounds_text(bounds, say)))
    # With no hours the forecast is only its assumption.
    if (forecast := found.forecast) and found.verdict.total_hours and not statistics.is_finished:
        rows.append(
            (
                say("stats.chance-if-constant" if found.warning else "stats.chance"),
                chance_text(forecast.acceptance, say),
            )
        )
        early, likely, late = statistics.dates(forecast)
        if early and likely and late:
            rows.append((say("stats.likely-end"), cell_text(likely, say.language)))
            rows.append((say("stats.end-range"), _span(early, late, say)))
    return rows


def bounds_text(bounds: Bounds, say: Wording) -> str:
    if bounds.lower is None:
        return cell_text(None, say.language)
    lower = cell_text(rough(bounds.lower), say.language)
    return f"{lower} … {cell_text(rough(bounds.upper), say.language)}" if bounds.upper else f"≥\u00a0{lower}"


def chance_text(chance: float, say: Wording) -> str:
    """An undecided test is never certain."""
    sign = "<\u00a0" if chance < 0.01 else ">\u00a0" if chance > 0.99 else ""
    return sign + cell_text(Figure(max(0.01, min(chance, 0.99)), 0, percent=True), say.language)


def rough(value: float) -> Figure:
    """Whole hours, or three digits."""
    return Figure(value, max(0, 2 - math.floor(math.log10(value)))) if 1e-4 < value < 1e12 else Figure(value)


def _span(first: date, last: date, say: Wording) -> str:
    return " … ".join(cell_text(day, say.language) for day in dict.fromkeys((first, last)))

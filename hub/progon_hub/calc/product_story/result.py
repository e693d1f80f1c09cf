"""The MTBFs side by side, and whether they agree."""

import math
from collections.abc import Sequence
from typing import Literal

from progon_hub.calc.field.showing import figure
from progon_hub.calc.frame import Record, Result
from progon_hub.formats.rendering.content import Block, Cell, Column, Table
from progon_hub.formats.rendering.plot import Axis, Plot, Series, Tone
from progon_hub.messages import Wording

Stage = Literal["predicted", "tested", "field"]
STAGES: tuple[Stage, ...] = ("predicted", "tested", "field")
_FIGURES = ("mtbf", "lower", "upper", "failures", "ratio")
Basis = Literal["none", "stated", "chi-square", "sequential", "anytime", "binomial"]


class Mtbf(Record):
    """A bound that is None is open, unless `basis` is "none": then there is only the one figure."""

    mtbf_hours: float | None
    lower_hours: float | None = None
    upper_hours: float | None = None
    failures: int | None = None
    basis: Basis

    @property
    def span(self) -> tuple[float, float]:
        if self.basis == "none":
            return self.mtbf_hours or math.inf, self.mtbf_hours or math.inf
        return self.lower_hours or 0, self.upper_hours or math.inf


class Comparison(Record):
    """Of the later stage with the earlier."""

    later: Stage
    earlier: Stage
    ratio: float | None
    finding: Literal["overlap", "lower", "higher"]


def compared(later: Stage, earlier: Stage, known: dict[Stage, Mtbf]) -> Comparison:
    one, other = known[later], known[earlier]
    return Comparison(
        later=later,
        earlier=earlier,
        ratio=one.mtbf_hours / other.mtbf_hours if one.mtbf_hours is not None and other.mtbf_hours else None,
        finding="lower" if one.span[1] < other.span[0] else "higher" if one.span[0] > other.span[1] else "overlap",
    )


class Story(Result):
    agreement: Literal["consistent", "differ", "too-few"]
    predicted: Mtbf | None
    tested: Mtbf | None
    field: Mtbf | None
    comparisons: Sequence[Comparison]

    def details(self, say: Wording) -> list[Block]:
        def head(*keys: str) -> list[Column]:
            return [Column(say(f"story.column-{key}"), 1 if key in _FIGURES else 2) for key in keys]

        rows = [[say(f"story.{stage}"), *_cells(getattr(self, stage), say)] for stage in STAGES]
        blocks: list[Block] = [
            Table(say("story.side-by-side"), head("stage", "mtbf", "lower", "upper", "failures", "basis"), rows),
            self._plot(say),
        ]
        pairs: list[list[Cell]] = [
            [say(f"story.{c.later}-{c.earlier}"), figure(c.ratio, 2), say(f"story.finding-{c.finding}")]
            for c in self.comparisons
        ]
        return [*blocks, Table(say("story.comparisons"), head("pair", "ratio", "finding"), pairs)] if pairs else blocks

    def _plot(self, say: Wording) -> Plot:
        points: dict[Tone, list[tuple[float, float]]] = {"main": [], "muted": []}
        bounds: dict[Tone, list[tuple[float | None, float | None]]] = {"main": [], "muted": []}
        for place, mtbf in enumerate((self.predicted, self.tested, self.field), 1):
            if mtbf and (shown := mtbf.mtbf_hours or mtbf.lower_hours or mtbf.upper_hours):
                tone: Tone = "main" if mtbf.mtbf_hours else "muted"
                points[tone].append((place, shown))
                bounds[tone].append((shown, shown) if mtbf.basis == "none" else (mtbf.lower_hours, mtbf.upper_hours))
        ticks = [(float(place), say(f"story.{stage}")) for place, stage in enumerate(STAGES, 1)]
        return Plot(
            say("story.side-by-side"),
            Axis("", low=0.5, high=3.5, ticks=ticks),
            Axis(say("story.column-mtbf"), "log"),
            [Series(say(f"story.point-{t}"), points[t], "points", t, bounds[t]) for t in points if points[t]],
        )


def _cells(mtbf: Mtbf | None, say: Wording) -> list[Cell]:
    if mtbf is None:
        return [None, None, None, None, say("story.not-given")]
    hours = (mtbf.mtbf_hours, mtbf.lower_hours, mtbf.upper_hours)
    shown = [figure(value, 0 if (value or 0) >= 100 else None) for value in hours]
    return [*shown, mtbf.failures, say(f"story.basis-{mtbf.basis}")]

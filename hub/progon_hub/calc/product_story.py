"""One product's MTBF as predicted, as tested and as found in the field, and whether the three agree."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Any, Literal

from pydantic import Field, InstanceOf

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field.rows import Confidence, Months, Returns, Text, Units, UseHours
from progon_hub.calc.field.showing import figure
from progon_hub.calc.field.warranty import warranty
from progon_hub.calc.frame import Count, FromFile, Record, Result, Unit
from progon_hub.calc.given_campaign import FAILURES, RUNS, SETTINGS, Unread, evidence_of
from progon_hub.calc.registry import calculation
from progon_hub.calc.sto.diagram import Diagram, read_diagram
from progon_hub.calc.sto.parts_list import Part, read_parts
from progon_hub.calc.sto.prediction import DIAGRAM_EXAMPLE, PARTS_EXAMPLE, prediction
from progon_hub.calc.sto.terms import RateUnit
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Cell, Column, Table
from progon_hub.messages.plot import Axis, Plot, Series, Tone
from progon_hub.problems import InputError, Problem
from progon_hub.reliability.inference.bounds import Bounds, anytime_bounds, chi_square_bounds, sequential_bounds
from progon_hub.reliability.verdict import Verdict, decide

Stage = Literal["predicted", "tested", "field"]
STAGES: tuple[Stage, ...] = ("predicted", "tested", "field")
_FIGURES = ("mtbf", "lower", "upper", "failures", "ratio")
Basis = Literal["none", "stated", "chi-square", "sequential", "anytime", "binomial"]
ManyHours = Annotated[float, Field(ge=0.001, le=1e12), Unit("hours")]
_FIELD_NAMES = {"units": "field_units", "hours": "field_hours", "failures": "field_failures"}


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


def _compared(later: Stage, earlier: Stage, known: dict[Stage, Mtbf]) -> Comparison:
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


# A stage's MTBF, its notes and its sources.
Found = tuple[Mtbf | None, list[Note], list[Note]]


def _tested_by_figures(hours: float, failures: int, confidence: float) -> Found:
    bounds = chi_square_bounds(hours, failures, (1 - confidence) / 2)
    return _tested(hours, failures, bounds, "chi-square", ["fixed-length"])


def _tested_by_campaign(verdict: Verdict, confidence: float) -> Found:
    """With the bounds that suit the way in which the test stopped."""
    hours, failures, tail = float(verdict.total_hours), verdict.counted_failures, (1 - confidence) / 2
    settings = verdict.settings
    if not hours:
        return None, [Note("story-note.test-no-hours")], []
    keys = ["provisional"] * (not verdict.final) + ["accelerated"] * (settings.acceleration != 1)
    if not settings.rule.measures_mtbf:
        return None, [Note("story-note.not-an-mtbf")], []
    if (plan := settings.rule.line_plan) is None:
        mtbf, notes, _ = _tested(
            hours, failures, chi_square_bounds(hours, failures, tail), "chi-square", ["units", *keys]
        )
        return mtbf, notes, []
    if verdict.outcome == "continue":
        bounds = anytime_bounds(hours, failures, 1 - confidence, float(plan.accept_mtbf_hours))
        return _tested(hours, failures, bounds, "anytime", ["running", *keys[1:]])
    bounds = sequential_bounds(plan.lines, hours, failures, tail, rejected=verdict.outcome == "reject")
    return _tested(hours, failures, bounds, "sequential", keys)


def _tested(hours: float, failures: int, bounds: Bounds, basis: Basis, keys: list[str]) -> Found:
    mtbf = Mtbf(
        mtbf_hours=hours / failures if failures else None,
        lower_hours=bounds.lower,
        upper_hours=bounds.upper,
        failures=failures,
        basis=basis,
    )
    notes = [Note(f"story-note.{key}") for key in keys + ["test-no-failure"] * (not failures)]
    return mtbf, notes, [Note("source.21317", {"clause": "§2.9"})]


@calculation(
    "story",
    "story",
    predicted_hours=9000,
    tested_hours=22_000,
    tested_failures=3,
    field_units=5400,
    field_failures=1050,
    field_hours=750,
)
def story(
    *,
    predicted_hours: ManyHours | None = None,
    predicted_factor: Annotated[float, Field(ge=1, le=1000)] | None = None,
    parts: Annotated[Sequence[Part] | None, FromFile(read_parts, PARTS_EXAMPLE)] = None,
    diagram: Annotated[Diagram | None, FromFile(read_diagram, DIAGRAM_EXAMPLE)] = None,
    rate_unit: RateUnit | None = None,
    tested_hours: ManyHours | None = None,
    tested_failures: Count | None = None,
    campaign: Annotated[InstanceOf[Unread] | InstanceOf[Verdict] | None, FromFile(Unread, SETTINGS)] = None,
    runs: Annotated[InstanceOf[Unread] | None, FromFile(Unread, RUNS)] = None,
    failures: Annotated[InstanceOf[Unread] | None, FromFile(Unread, FAILURES)] = None,
    field_units: Units | None = None,
    field_failures: Count | None = None,
    field_hours: UseHours | None = None,
    returns: Returns = None,
    model: Text = "",
    months: Months = 6,
    confidence: Confidence = 0.9,
) -> Story:
    """A product's predicted, tested and field MTBF side by side. Any of the three may be left out.

    Predicted: `predicted_hours`, or `parts` and `diagram` as `prediction` takes them; it may be out by
    `predicted_factor` either way. Tested: the total hours and failures of a test of fixed length, or a `campaign`.
    Field: what `warranty` takes.
    """
    known: dict[Stage, Mtbf] = {}
    notes: list[Note] = []
    sources: list[Note] = []

    def add(stage: Stage, mtbf: Mtbf | None, remarks: Sequence[Note], clauses: Sequence[Note]) -> None:
        if mtbf:
            known[stage] = mtbf
        notes.extend(remarks)
        sources.extend(clauses)

    if _any(predicted_hours, predicted_factor, parts, diagram, rate_unit):
        add("predicted", *_predicted(predicted_hours, predicted_factor, parts, diagram, rate_unit))
    if _any(campaign, runs, failures):
        if campaign is None or _any(tested_hours, tested_failures):
            refuse("campaign", "field-one-source")
        if isinstance(campaign, Unread):
            evidence, remarks = evidence_of(campaign, runs, failures)
            notes += remarks
            campaign = decide(evidence)
        add("tested", *_tested_by_campaign(campaign, confidence))
    elif _any(tested_hours, tested_failures):
        if tested_hours is None or tested_failures is None:
            refuse("tested_hours" if tested_hours is None else "tested_failures", "field-one-source")
        add("tested", *_tested_by_figures(tested_hours, tested_failures, confidence))
    if _any(field_units, field_failures, field_hours, returns):
        given = {"units": field_units, "failures": field_failures, "hours": field_hours, "returns": returns}
        add("field", *_field({**given, "model": model, "months": months, "confidence": confidence}))
    if not (known or notes):
        refuse("predicted_hours", "field-story-empty")
    pairs = [_compared(later, earlier, known) for earlier, later in combinations([s for s in STAGES if s in known], 2)]
    caveats = [Note(f"story-note.{pair.later}-{pair.earlier}") for pair in pairs]
    return Story(
        agreement="differ" if any(p.finding != "overlap" for p in pairs) else "consistent" if pairs else "too-few",
        predicted=known.get("predicted"),
        tested=known.get("tested"),
        field=known.get("field"),
        comparisons=pairs,
        sources=sources,
        notes=[*([Note("story-note.overlap", {"percent": 100 * confidence})] if pairs else []), *caveats, *notes],
    )


def _any(*values: object) -> bool:
    return any(value is not None for value in values)


def _predicted(
    hours: float | None,
    factor: float | None,
    parts: Sequence[Part] | None,
    diagram: Diagram | None,
    unit: RateUnit | None,
) -> tuple[Mtbf, list[Note], list[Note]]:
    if (hours is None) == (parts is None) or (parts is None and _any(diagram, unit)):
        refuse("predicted_hours", "field-one-source")
    notes = [Note("story-note.stated" if factor else "story-note.no-bounds", {"factor": factor})]
    if parts is not None:
        found = prediction(parts=parts, diagram=diagram, rate_unit=unit)
        if (hours := found.mtbf_hours) is None:
            refuse("parts", "field-story-endless")
        notes.append(Note("story-note.from-parts"))
    assert hours is not None
    bounds = {"lower_hours": hours / factor, "upper_hours": hours * factor} if factor else {}
    mtbf = Mtbf.model_validate({"mtbf_hours": hours, "basis": "stated" if factor else "none", **bounds})
    return mtbf, notes, [Note("source.sto", {"clause": "§8"})]


def _field(given: dict[str, Any]) -> tuple[Mtbf, list[Note], Sequence[Note]]:
    try:
        found = warranty(**{name: value for name, value in given.items() if value is not None})
    except InputError as error:
        raise InputError(Problem(_FIELD_NAMES.get(place, place), cause) for place, cause in error.problems) from None
    figures = found.model_dump(include={"mtbf_hours", "lower_hours", "upper_hours"})
    notes = [note for note in found.notes if note.key not in ("field-note.no-formula-3", "field-note.exact-bounds")]
    return Mtbf(**figures, failures=found.first_failures, basis="binomial"), notes, found.sources

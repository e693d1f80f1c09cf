"""The calculation `story`."""

from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Any

from pydantic import Field, InstanceOf

from progon_hub.calc.field.campaign_files import FAILURES, RUNS, SETTINGS, Unread, evidence_of
from progon_hub.calc.field.rows import Confidence, Months, Returns, Text, Units, UseHours, refuse
from progon_hub.calc.field.warranty import warranty
from progon_hub.calc.frame import Count, FromFile, Unit, calculation
from progon_hub.calc.product_story import tested
from progon_hub.calc.product_story.result import STAGES, Mtbf, Stage, Story, compared
from progon_hub.calc.shapes import parameters
from progon_hub.calc.sto.diagram import Diagram
from progon_hub.calc.sto.parts_list import Part
from progon_hub.calc.sto.prediction import prediction
from progon_hub.calc.sto.terms import RateUnit
from progon_hub.messages import Note
from progon_hub.problems import InputError, Problem
from progon_hub.reliability.verdict import Verdict, decide

ManyHours = Annotated[float, Field(ge=0.001, le=1e12), Unit("hours")]
_PARTS, _DIAGRAM = (parameters(prediction)[name].file for name in ("parts", "diagram"))
assert _PARTS
assert _DIAGRAM
_PARTS, _DIAGRAM = FromFile(_PARTS.read, _PARTS.example), FromFile(_DIAGRAM.read, _DIAGRAM.example)
_FIELD_NAMES = {"units": "field_units", "hours": "field_hours", "failures": "field_failures"}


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
    parts: Annotated[Sequence[Part] | None, _PARTS] = None,
    diagram: Annotated[Diagram | None, _DIAGRAM] = None,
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
            refuse("campaign", "one-source")
        if isinstance(campaign, Unread):
            evidence, remarks = evidence_of(campaign, runs, failures)
            notes += remarks
            campaign = decide(evidence)
        add("tested", *tested.of_campaign(campaign, confidence))
    elif _any(tested_hours, tested_failures):
        if tested_hours is None or tested_failures is None:
            refuse("tested_hours" if tested_hours is None else "tested_failures", "one-source")
        add("tested", *tested.of_figures(tested_hours, tested_failures, confidence))
    if _any(field_units, field_failures, field_hours, returns):
        given = {"units": field_units, "failures": field_failures, "hours": field_hours, "returns": returns}
        add("field", *_field({**given, "model": model, "months": months, "confidence": confidence}))
    if not (known or notes):
        refuse("predicted_hours", "story-empty")
    pairs = [compared(later, earlier, known) for earlier, later in combinations([s for s in STAGES if s in known], 2)]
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
        refuse("predicted_hours", "one-source")
    notes = [Note("story-note.stated" if factor else "story-note.no-bounds", {"factor": factor})]
    if parts is not None:
        found = prediction(parts=parts, diagram=diagram, rate_unit=unit)
        if (hours := found.mtbf_hours) is None:
            refuse("parts", "story-endless")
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

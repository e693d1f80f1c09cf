"""Whether corrective actions worked."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import estimates, rows, showing
from progon_hub.calc.field.estimates import Estimate
from progon_hub.calc.field.rows import Confidence, Text, Units, UseHours
from progon_hub.calc.field.showing import Mark, figure, note
from progon_hub.calc.frame import Count, Record, Result
from progon_hub.calc.registry import calculation
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Cell, Table
from progon_hub.messages.plot import Tone
from progon_hub.reliability.field import comparison
from progon_hub.reliability.field.rates import Observed

MAX_ACTIONS = 50
Finding = Literal["worked", "worse", "short-of-aim", "too-few-data"]


class Action(Record):
    action: Text = ""
    units_before: Units
    failures_before: Count
    units_after: Units
    failures_after: Count
    hours: UseHours
    hours_after: UseHours | None = None


class Effect(Record):
    """The ratio is of the failure rate after to the rate before."""

    action: str
    finding: Finding
    ratio: float | None
    lower_ratio: float
    upper_ratio: float | None
    p_value: float
    units_needed: int | None
    before: Estimate
    after: Estimate


class ActionEffects(Result):
    """`finding` is there when one action is given."""

    finding: Finding | None
    effects: Sequence[Effect]

    def details(self, say: Wording) -> list[Block]:
        named = [(f"{number}. {effect.action}".rstrip(". "), effect) for number, effect in enumerate(self.effects, 1)]
        findings: list[list[Cell]] = [
            [
                name,
                *(figure(ratio, 2) for ratio in (e.ratio, e.lower_ratio, e.upper_ratio)),
                showing.p_figure(e.p_value, say),
                say(f"corrective-action.finding.{e.finding}"),
                e.units_needed,
            ]
            for name, e in named
        ]
        keys = ("action", "ratio", "lower", "upper", "p", "finding", "units-needed")
        legend: dict[Tone, str] = {"muted": say("corrective-action.before"), "main": say("corrective-action.after")}
        sides: list[tuple[int, Estimate, Tone]] = []
        for number, effect in enumerate(self.effects):
            sides += [(number, effect.before, "muted"), (number, effect.after, "main")]
        marks: list[Mark] = [
            (f"{n + 1}, {legend[tone]}", *e.rates, tone) for n, e, tone in sides[: showing.MOST_PLOTTED]
        ]
        figures = [[n + 1, legend[tone], *e.cells] for n, e, tone in sides]
        return [
            Table(say("corrective-action.findings"), showing.columns(say, *keys, wide=("action", "finding")), findings),
            showing.rates_plot(say, say("corrective-action.plot"), say("field-column.action"), marks, legend),
            Table(
                say("corrective-action.plot"),
                showing.columns(say, "action", "period", *estimates.ESTIMATE_COLUMNS),
                figures,
            ),
        ]


_EXAMPLE = (
    "action,units before,failures before,units after,failures after,hours\n"
    "Larger heat sink,5400,61,5100,19,750\nNew solder flux,5400,4,900,0,750\n"
)


@calculation(
    "corrective-action", "27505", units_before=5400, failures_before=61, units_after=5100, failures_after=19, hours=750
)
def corrective_action(
    *,
    units_before: Units | None = None,
    failures_before: Count | None = None,
    units_after: Units | None = None,
    failures_after: Count | None = None,
    hours: UseHours | None = None,
    hours_after: UseHours | None = None,
    actions: Annotated[Sequence[Action] | None, rows.file_of(Action, _EXAMPLE)] = None,
    aim: Annotated[float, Field(ge=0.01, le=0.99)] = 0.5,
    confidence: Confidence = 0.9,
) -> ActionEffects:
    """Whether the failure rate fell after an action, by an exact test (GOST 27.505 §5).

    `aim` is the ratio of the rates that the action was meant to reach. It tells "short of its aim" from "too few data".
    """
    given = {"units_before": units_before, "failures_before": failures_before, "units_after": units_after}
    figures = given | {"failures_after": failures_after, "hours": hours}
    for name, value in figures.items():
        if (value is None) == (actions is None):
            refuse(name, "field-one-source")
    if actions is None:
        actions = [Action.model_validate(figures | {"hours_after": hours_after})]
        for side in ("before", "after"):
            if (count := getattr(actions[0], f"failures_{side}")) > (limit := getattr(actions[0], f"units_{side}")):
                refuse(f"failures_{side}", "field-more-than", count=count, limit=limit)
    elif hours_after is not None:
        refuse("hours_after", "field-one-source")
    rows.check_size("actions", actions, MAX_ACTIONS)
    rows.check_counts("actions", actions, "failures_before", lambda row: row.units_before)
    rows.check_counts("actions", actions, "failures_after", lambda row: row.units_after)
    effects = [_effect(action, aim, confidence) for action in actions]
    notes: list[Note] = []
    if any(effect.ratio is None or effect.upper_ratio is None for effect in effects):
        notes.append(note("no-ratio"))
    if len(effects) > 1:
        notes.append(note("each-action-alone"))
    return ActionEffects(
        finding=effects[0].finding if len(effects) == 1 else None,
        effects=effects,
        sources=[showing.source("§1.3, §5")],
        notes=[*notes, note("action-test", percent=100 * confidence, aim=aim), note("action-cause")],
    )


def _effect(action: Action, aim: float, confidence: float) -> Effect:
    before = Observed(action.units_before, action.failures_before, action.hours)
    after = Observed(action.units_after, action.failures_after, action.hours_after or action.hours)
    tail, p_value = (1 - confidence) / 2, comparison.p_worse(before, [after])
    lower, upper = comparison.ratio_bounds(after, before, confidence)
    finding: Finding = "short-of-aim" if lower > aim else "too-few-data"
    if min(p_value, comparison.p_worse(after, [before])) <= tail:
        finding = "worked" if p_value <= tail else "worse"
    return Effect(
        action=action.action,
        finding=finding,
        ratio=after.rate / before.rate if before.rate and after.rate is not None else None,
        lower_ratio=lower,
        upper_ratio=upper,
        p_value=p_value,
        units_needed=comparison.items_to_show(before, after.hours, aim, tail) if finding == "too-few-data" else None,
        before=estimates.estimate(before, confidence),
        after=estimates.estimate(after, confidence),
    )

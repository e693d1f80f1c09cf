"""A new sequential plan, beside the plans that it could replace."""

from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Record, Unit, calculation
from progon_hub.calc.inference import terms
from progon_hub.calc.inference.given_plan import STANDARD_ROWS, GivenPlan, standard_plan
from progon_hub.calc.inference.risks import Risks, risks
from progon_hub.calc.inference.terms import Chance, InTAlpha
from progon_hub.formats.rendering.content import Block, Cell, Column, Figure, Table
from progon_hub.messages import Worded, Wording
from progon_hub.problems import InputError
from progon_hub.reliability.inference.design import MAX_FIXED_LIMIT, Goal, fixed_plan, sequential_plan

Risk = Annotated[float, Field(ge=0.001, lt=0.5), Unit("fraction")]
_TIMES = ("expected_time", "expected_time_at_beta", "longest_time")


class ComparedPlan(Record):
    kind: Literal["new", "fixed", "standard"]
    name: str | None
    true_alpha: Chance
    true_beta: Chance
    expected_time: InTAlpha
    expected_time_at_beta: InTAlpha
    longest_time: InTAlpha
    failure_limit: int
    meets_risks: bool


class Design(Risks):
    # Of the fixed plan's expected time at Tα.
    time_saved: Annotated[float, Unit("fraction")]
    compared: list[ComparedPlan]

    def details(self, say: Wording) -> list[Block]:
        names = ("true_alpha", "true_beta", *_TIMES, "failure_limit", "meets_risks")
        columns = [Column(say("stats.plan"), 1.6), *(Column(say(f"stats-column.{name}")) for name in names)]
        rows: list[tuple[Cell, ...]] = [
            (
                say(f"stats.plan-{plan.kind}", name=plan.name),
                *(Figure(risk, 2, percent=True) for risk in (plan.true_alpha, plan.true_beta)),
                *(Figure(getattr(plan, name), 3) for name in _TIMES),
                plan.failure_limit,
                say("calc.yes" if plan.meets_risks else "calc.no"),
            )
            for plan in self.compared
        ]
        return [Table(say("stats.compared"), columns, rows), *super().details(say)]


@calculation("design", "statistics", alpha=0.1, beta=0.1, ratio=2)
def design(
    *,
    alpha: Risk,
    beta: Risk,
    ratio: Annotated[float, Field(ge=1.01, le=100)],
    truncation: Annotated[float, Field(ge=1, le=3)] = 1.5,
    places: Annotated[int, Field(ge=2, le=6)] = 3,
) -> Design:
    """A truncated sequential plan whose true risks, with its table rounded to `places`, are at most those given.

    No test by it lasts longer than `truncation` times the fixed plan of the same risks. `ratio` is Tα/Tβ.
    """
    goal = Goal(alpha, beta, ratio, places)
    if (fixed := fixed_plan(goal)) is None:
        raise InputError.at("ratio", Worded.of(terms.note("too-fine", limit=MAX_FIXED_LIMIT)))
    draft = sequential_plan(goal, fixed, int(fixed.accept[0] * truncation))
    new, plain = (risks(plan=GivenPlan(item.table(places)), ratio=ratio) for item in (draft, fixed))

    def compared(kind: str, name: str | None, found: Risks) -> ComparedPlan:
        meets = found.true_alpha <= alpha and found.true_beta <= beta
        figures = found.model_dump(include=set(ComparedPlan.model_fields))
        return ComparedPlan.model_validate(figures | {"kind": kind, "name": name, "meets_risks": meets})

    names = [name for name, row in STANDARD_ROWS.items() if float(row.ratio) == ratio]
    standard = [compared("standard", name, risks(plan=standard_plan(name))) for name in names]
    notes = [terms.note("own-plan"), *([] if names else [terms.note("no-standard-plan")])]
    return Design(
        **dict(new.model_copy(update={"sources": [terms.method("design"), *new.sources], "notes": notes})),
        time_saved=max(0, 1 - new.expected_time / plain.expected_time),
        compared=[compared("new", None, new), compared("fixed", None, plain), *standard],
    )

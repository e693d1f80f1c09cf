"""What a tabulated plan does, exactly; and a new sequential plan, beside those that it could replace."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from progon_hub.calc.frame import Record, TableResult, Unit
from progon_hub.calc.inference import terms
from progon_hub.calc.inference.given_plan import STANDARD_ROWS, GivenPlan, PlanEntry, PlanFile, Ratio, standard_plan
from progon_hub.calc.inference.terms import Chance, InTAlpha
from progon_hub.calc.registry import calculation
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Column, Figure, Table
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.inference.corridor import Corridor, at_mtbf, corridor_of
from progon_hub.reliability.inference.design import MAX_FIXED_LIMIT, Goal, fixed_plan, sequential_plan
from progon_hub.reliability.tabulated import COLUMNS, PlanTable

Risk = Annotated[float, Field(ge=0.001, lt=0.5), Unit("fraction")]
_TIMES = ("expected_time", "expected_time_at_beta", "longest_time")


class CurvePoint(Record):
    mtbf: InTAlpha
    accept_probability: Chance
    expected_time: InTAlpha


class Risks(TableResult):
    true_alpha: Chance
    true_beta: Chance
    expected_time: InTAlpha
    expected_time_at_beta: InTAlpha
    longest_time: InTAlpha
    failure_limit: int
    ratio: float
    rows: list[PlanEntry]
    curve: list[CurvePoint]
    table: PlanTable = Field(exclude=True)

    def table_csv(self) -> str:
        return self.table.csv()

    def details(self, say: Wording) -> list[Block]:
        mtbf = Axis(say("stats.true-mtbf-axis"), low=0)
        chances = [(point.mtbf, point.accept_probability) for point in self.curve]
        times = [(point.mtbf, point.expected_time) for point in self.curve]
        marks = say("stats.at-both")
        chance_series = [
            Series("", chances, tone="main"),
            Series(marks, [(1 / self.ratio, self.true_beta), (1, 1 - self.true_alpha)], "points"),
        ]
        time_series = [
            Series("", times, tone="main"),
            Series(marks, [(1 / self.ratio, self.expected_time_at_beta), (1, self.expected_time)], "points"),
        ]
        rows = [(count, _as_printed(reject), _as_printed(accept)) for count, reject, accept in self.table.rows]
        return [
            Plot(say("stats.operating-curve"), mtbf, Axis(say("stats.acceptance-axis"), low=0, high=1), chance_series),
            Plot(say("stats.time-curve"), mtbf, Axis(say("stats.time-axis"), low=0), time_series),
            _lines_plot(self.table, say),
            Table(say("stats.plan-table"), [Column(say(f"column.{name}")) for name in COLUMNS], rows),
        ]


@calculation("risks", "statistics", ratio=3)
def risks(*, plan: PlanFile, ratio: Ratio | None = None) -> Risks:
    """The true risks, operating curve and expected time of a sequential plan, with times in multiples of Tα.

    `plan` is a file with the columns failures, reject and accept, or the name of a plan of GOST 21317, such as "1.1".
    `ratio` is Tα/Tβ; a named plan has its own.
    """
    ratio, lines = plan.ratio(ratio), plan.table.lines()
    corridor = corridor_of(lines)
    good, bad = _point(corridor, 1), _point(corridor, 1 / ratio)
    low, high = ratio**-2 / 1.2, min(ratio**1.5, 4) * 1.2
    places = {1, 1 / ratio, *(low * (high / low) ** (step / 40) for step in range(41))}
    return Risks(
        true_alpha=1 - good.accept_probability,
        true_beta=bad.accept_probability,
        expected_time=good.expected_time,
        expected_time_at_beta=bad.expected_time,
        longest_time=corridor.stretches[-1].end,
        failure_limit=lines.failure_limit,
        ratio=ratio,
        rows=[PlanEntry.model_validate(row._asdict()) for row in plan.table.rows],
        curve=[_point(corridor, place) for place in sorted(places)],
        table=plan.table,
        sources=[*plan.sources, terms.method("risks")],
        notes=plan.notes,
    )


def _lines_plot(table: PlanTable, say: Wording) -> Plot:
    lines = table.lines()
    accept = [(float(time), count) for count, time in enumerate(lines.accept_hours)]
    reject = [(float(time), count) for count, time in enumerate(lines.reject_hours) if time is not None]
    corner = (accept[-1][0], len(accept))
    reject = [(0, reject[0][1]), *reject, (reject[-1][0], len(accept))] if reject else [(0, len(accept))]
    series = [
        Series(say("column.accept"), [*accept, corner], tone="good"),
        Series(say("column.reject"), [*reject, corner], "dashed", "bad"),
    ]
    x, y = Axis(say("stats.total-axis"), low=0), Axis(say("column.failures"), low=0)
    return Plot(say("stats.lines"), x, y, series)


def _point(corridor: Corridor, mtbf: float) -> CurvePoint:
    chance = corridor.acceptance(at_mtbf(mtbf))
    return CurvePoint(mtbf=mtbf, accept_probability=chance, expected_time=corridor.expected_time(mtbf))


def _as_printed(time: Decimal | None) -> Figure | None:
    return None if time is None else Figure(float(time), min(12, max(0, -int(time.as_tuple().exponent))))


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
        terms.refuse("ratio", "too-fine", limit=MAX_FIXED_LIMIT)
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

"""The trend of reliability across periods."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Literal

from progon_hub.calc.complaints import problem_at
from progon_hub.calc.field import estimates, rows, showing
from progon_hub.calc.field.estimates import Counted, Estimate
from progon_hub.calc.field.rows import Confidence, Significance, Text
from progon_hub.calc.field.showing import Mark, note
from progon_hub.calc.frame import Record, Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.formats.tables.lookalikes import lookalikes
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Table
from progon_hub.problems import BadValueError, InputError
from progon_hub.reliability.field.comparison import holm
from progon_hub.reliability.field.periods import Period, period_of
from progon_hub.reliability.field.trend import Trend, trend_of

MAX_ROWS = 1000
Direction = Literal["improving", "worsening", "not-shown", "no-data"]


class PeriodCount(Counted):
    period: Text


class PeriodEstimate(Estimate):
    period: str


class NamedTrend(Record):
    name: str
    direction: Direction
    p_value: float | None
    adjusted_p_value: float | None
    is_exact: bool | None
    periods: Sequence[PeriodEstimate]


class FieldTrends(Result):
    improving_count: Annotated[int, Unit("count")]
    worsening_count: Annotated[int, Unit("count")]
    trends: Sequence[NamedTrend]

    def details(self, say: Wording) -> list[Block]:
        findings: list[list[Cell]] = [
            [
                t.name or None,
                len(t.periods),
                showing.p_figure(t.adjusted_p_value, say),
                say(f"field-trend.{t.direction}"),
            ]
            for t in self.trends
        ]
        head = showing.columns(say, "name", "periods", "adjusted-p", "finding", wide=("name", "finding"))
        blocks: list[Block] = [Table(say("field-trend.findings"), head, findings)]
        for trend in sorted(self.trends, key=lambda t: t.direction != "worsening")[: showing.MOST_PLOTTED]:
            marks: list[Mark] = [(period.period, *period.rates, "main") for period in trend.periods]
            title = f"{trend.name or say('field-trend.plot')}: {say(f'field-trend.{trend.direction}')}"
            blocks.append(showing.rates_plot(say, title, say("field-column.period"), marks, {"main": ""}))
        figures = [[t.name or None, period.period, *period.cells] for t in self.trends for period in t.periods]
        head = showing.columns(say, "name", "period", *estimates.ESTIMATE_COLUMNS)
        return [*blocks, Table(say("field-trend.by-period"), head, figures)]


_EXAMPLE = (
    "period,units,failures,hours\n2025-Q3,5400,1050,750\n2025-Q4,5100,930,750\n2026-Q1,5600,965,750\n"
    "2026-Q2,5300,820,750\n"
)


@calculation("field-trend", "27505")
def field_trend(
    *,
    periods: Annotated[Sequence[PeriodCount], rows.file_of(PeriodCount, _EXAMPLE)],
    significance: Significance = 0.05,
    confidence: Confidence = 0.9,
) -> FieldTrends:
    """Whether each model's or component's failure rate rises or falls from period to period (GOST 27.505 §4.1).

    `significance` bounds the chance of any false finding among all the names.
    """
    estimates.check_counted("periods", periods, MAX_ROWS)
    placed = _placed(periods)
    rows.check_unique("periods", periods, "period", lambda row: (row.name, period_of(row.period)))
    by_name: dict[str, dict[int, PeriodCount]] = defaultdict(dict)
    for period, row in sorted(zip(placed, periods, strict=True), key=lambda pair: (pair[1].name, pair[0])):
        by_name[row.name][period.place] = row
    found = {name: trend_of({place: row.observed for place, row in own.items()}) for name, own in by_name.items()}
    tested = {name: trend.p_value for name, trend in found.items() if trend}
    adjusted = dict(zip(tested, holm(list(tested.values())), strict=True))
    trends = [
        NamedTrend(
            name=name,
            direction=_direction(trend, adjusted.get(name, 1) <= significance),
            p_value=tested.get(name),
            adjusted_p_value=adjusted.get(name),
            is_exact=trend.is_exact if trend else None,
            periods=[
                PeriodEstimate(period=row.period, **dict(estimates.estimate(row.observed, confidence)))
                for row in by_name[name].values()
            ],
        )
        for name, trend in found.items()
    ]
    return FieldTrends(
        improving_count=sum(trend.direction == "improving" for trend in trends),
        worsening_count=sum(trend.direction == "worsening" for trend in trends),
        trends=trends,
        sources=[showing.source("§4.1")],
        notes=[
            *lookalikes(by_name),
            *estimates.why_none(row.observed for row in periods),
            note("trend-test", percent=100 * significance),
            note("exact-bounds", percent=100 * confidence),
        ],
    )


def _placed(periods: Sequence[PeriodCount]) -> list[Period]:
    placed: list[Period] = []
    problems = []
    for index, row in enumerate(periods):
        try:
            placed.append(period_of(row.period))
            if placed[-1].months != placed[0].months:
                raise BadValueError("field-mixed-periods")
        except BadValueError as error:
            problems.append(problem_at(f"periods.{index}.period", error))
    if problems:
        raise InputError(problems)
    return placed


def _direction(trend: Trend | None, is_shown: bool) -> Direction:
    if trend is None:
        return "no-data"
    return ("worsening" if trend.rate_rises else "improving") if is_shown else "not-shown"

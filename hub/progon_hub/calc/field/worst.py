"""The models and components that are worse than the rest."""

from collections.abc import Sequence
from typing import Annotated, Literal

from progon_hub.calc.complaints import refuse
from progon_hub.calc.field import estimates, rows, showing
from progon_hub.calc.field.estimates import Counted, Estimate
from progon_hub.calc.field.rows import Confidence, Significance, Text
from progon_hub.calc.field.showing import Mark, note
from progon_hub.calc.frame import Result, Unit
from progon_hub.calc.registry import calculation
from progon_hub.formats.tables.lookalikes import lookalikes
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Strong, Table
from progon_hub.messages.plot import Tone
from progon_hub.reliability.field.comparison import holm, p_worse
from progon_hub.reliability.field.rates import pooled_rate

MAX_ROWS = 500
# The work grows with the rows times their different hours.
MAX_ROWS_BY_HOURS = 1600


class Rival(Counted):
    """It is compared with the others of its group."""

    name: Text
    group: Text = ""


class Standing(Estimate):
    name: str
    group: str
    rest_per_hour: float | None
    p_value: float | None
    adjusted_p_value: float | None
    finding: Literal["worse", "not-shown", "alone"]


class Worst(Result):
    compared: Annotated[int, Unit("count")]
    worse_count: Annotated[int, Unit("count")]
    standings: Sequence[Standing]

    def details(self, say: Wording) -> list[Block]:
        marks: list[Mark] = [
            (s.name, *s.rates, "bad" if s.finding == "worse" else "main")
            for s in self.standings[: showing.MOST_PLOTTED]
        ]
        legend: dict[Tone, str] = {"bad": say("worst.worse"), "main": say("worst.not-shown")}
        findings: list[list[Cell]] = [
            [
                s.name,
                s.group or None,
                showing.per_million(s.rate_per_hour),
                showing.per_million(s.rest_per_hour),
                showing.p_figure(s.adjusted_p_value, say),
                Strong(say("worst.worse")) if s.finding == "worse" else say(f"worst.{s.finding}"),
            ]
            for s in self.standings
        ]
        head = showing.columns(say, "name", "group", "rate", "rest", "adjusted-p", "finding", wide=("finding",))
        figures = [[standing.name, *standing.cells] for standing in self.standings]
        return [
            showing.rates_plot(say, say("worst.plot"), say("field-column.name"), marks, legend),
            Table(say("worst.findings"), head, findings),
            Table(say("worst.estimates"), showing.columns(say, "name", *estimates.ESTIMATE_COLUMNS), figures),
        ]


_EXAMPLE = "name,units,failures,hours\nAlpha,5400,540,750\nBeta,3100,420,750\nGamma,4200,400,750\nDelta,20,4,750\n"


@calculation("worst", "27505")
def worst(
    *,
    rivals: Annotated[Sequence[Rival], rows.file_of(Rival, _EXAMPLE)],
    significance: Significance = 0.05,
    confidence: Confidence = 0.9,
) -> Worst:
    """The models or types of component that fail faster than the rest of their group (GOST 27.505 §4.1).

    `significance` bounds the chance of naming any at all when each group's members are equally reliable.
    """
    estimates.check_counted("rivals", rivals, MAX_ROWS)
    rows.check_unique("rivals", rivals, "name", lambda row: (row.group, row.name))
    if len({row.hours for row in rivals}) > (limit := MAX_ROWS_BY_HOURS // len(rivals)):
        refuse("rivals", "field-many-hours", limit=limit)
    ordered = sorted(rivals, key=lambda row: (row.group, row.name))
    rests = {row: [r.observed for r in ordered if r.group == row.group and r is not row] for row in ordered}
    p_values = {row: p_worse(row.observed, rest) for row, rest in rests.items() if rest}
    adjusted = dict(zip(p_values, holm(list(p_values.values())), strict=True))
    standings = [
        Standing(
            **dict(estimates.estimate(row.observed, confidence)),
            name=row.name,
            group=row.group,
            rest_per_hour=pooled_rate(rest) if rest else None,
            p_value=p_values.get(row),
            adjusted_p_value=adjusted.get(row),
            finding="alone" if not rest else "worse" if adjusted[row] <= significance else "not-shown",
        )
        for row, rest in rests.items()
    ]
    return Worst(
        compared=len(p_values),
        worse_count=sum(standing.finding == "worse" for standing in standings),
        standings=sorted(standings, key=lambda s: (s.finding != "worse", -(s.rate_per_hour or s.lower_per_hour))),
        sources=[showing.source("§4.1")],
        notes=[
            *lookalikes({row.group for row in rivals}),
            *estimates.why_none(row.observed for row in rivals),
            note("worst-test", percent=100 * significance),
            note("exact-bounds", percent=100 * confidence),
        ],
    )

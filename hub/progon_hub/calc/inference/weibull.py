"""A Weibull fit to lives, some of which have not ended."""

import math
from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from progon_hub.calc.frame import Count, Record, Result, Unit
from progon_hub.calc.inference import terms
from progon_hub.calc.inference.terms import Chance, Confidence, MaybeChance, Time
from progon_hub.calc.registry import calculation
from progon_hub.calc.table import table_of
from progon_hub.messages import Wording
from progon_hub.messages.content import Block
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.inference import weibull as fitting
from progon_hub.reliability.inference.constancy import FEWEST_FAILURES

MaybeTime = Annotated[float | None, Unit("as-input")]
_EXAMPLE = "time,failed,count\n310,1,1\n480,1,1\n590,1,2\n600,0,3\n720,1,1\n850,1,1\n940,1,1\n1000,0,10\n"
_PERCENTS = (0.0001, 0.001, 0.01, 0.1, 0.5, 1, 2, 5, 10, 20, 40, 63.2, 90, 99, 99.99)
_FEW_FAILURES = 10


class LifeRow(Record):
    time: Time
    failed: bool
    count: Count = 1


class RankedFailure(Record):
    time: float
    failed_share: Chance


class Weibull(Result):
    shape: float | None = None
    shape_lower: float | None = None
    shape_upper: float | None = None
    scale: MaybeTime = None
    scale_lower: MaybeTime = None
    scale_upper: MaybeTime = None
    mean_life: MaybeTime = None
    b10_life: MaybeTime = None
    exponential_p_value: MaybeChance = None
    log_likelihood: float | None = None
    failures: int
    survivors: int
    ranks: list[RankedFailure]
    # The ends of the fitted and of the exponential line, as (time, height on the paper).
    lines: list[list[tuple[float, float]]] = Field(exclude=True, default=[])

    def details(self, say: Wording) -> list[Block]:
        return [self.paper(say, say("stats.life-axis"))]

    def paper(self, say: Wording, x_title: str) -> Plot:
        points = terms.thinned([(rank.time, _height(rank.failed_share)) for rank in self.ranks if rank.time])
        heights = [height for _, height in points] or [-3, 0]
        low, high = min(heights) - 0.8, max(heights) + 0.8
        series = [Series(say("stats.ranked"), points, "points")]
        if self.lines:
            series.append(Series(say("stats.fitted"), self.lines[0], tone="main"))
            series.append(Series(say("stats.constant-rate"), self.lines[1], "dashed", "muted"))
        ticks = [(_height(percent / 100), say.number(float(percent))) for percent in _PERCENTS]
        y = Axis(say("stats.failed-axis"), low=low, high=high, ticks=ticks)
        return Plot(say("stats.weibull-plot"), Axis(x_title, "log"), y, series)


@calculation("weibull", "statistics")
def weibull(
    *,
    life: Annotated[
        Sequence[LifeRow],
        table_of(
            LifeRow,
            _EXAMPLE,
            time="hours, life, age, наработка, время, ресурс",
            failed="failure, event, отказ, отказал, событие",
            count="quantity, units, количество, число изделий, кол-во",
        ),
    ],
    confidence: Confidence = 0.9,
) -> Weibull:
    """Scale and shape by maximum likelihood, with likelihood-ratio bounds and a test of a constant failure rate.

    Each row is `count` units that failed at `time`, or that were still running then.
    """
    lives = fitting.merged(fitting.Life(row.time, row.failed, row.count) for row in life)
    failures = sum(item.units for item in lives if item.failed)
    plain = Weibull(
        failures=failures,
        survivors=sum(item.units for item in lives) - failures,
        ranks=[RankedFailure(time=time, failed_share=share) for time, share in fitting.adjusted_ranks(lives)],
        sources=[terms.method("weibull")],
    )
    if reason := fitting.why_no_fit(lives):
        return plain.model_copy(update={"notes": [terms.note(f"fit-{reason}")]})
    fit = fitting.Fit(lives)
    figures = {
        "shape": fit.shape,
        **dict(zip(("shape_lower", "shape_upper"), fit.shape_bounds(confidence), strict=True)),
        "scale": fit.scale,
        **dict(zip(("scale_lower", "scale_upper"), fit.scale_bounds(confidence), strict=True)),
        "mean_life": fit.mean,
        "b10_life": fit.life(0.1),
        "exponential_p_value": fit.exponential_p,
        "log_likelihood": fit.log_likelihood,
    }
    drifts = failures >= FEWEST_FAILURES and fit.exponential_p <= 1 - confidence
    reasons = {
        "shape-above-one": drifts and fit.shape > 1,
        "shape-below-one": drifts and fit.shape < 1,
        "beyond-numbers": None in figures.values(),
        "few-for-fit": failures < _FEW_FAILURES,
    }
    ends = (plain.ranks[0].time, lives[-1].time)
    lines = [[(time, fit.log_hazard(time, shape)) for time in ends] for shape in (fit.shape, 1)]
    notes = [terms.note(key) for key, applies in reasons.items() if applies]
    return Weibull.model_validate(dict(plain) | figures | {"lines": lines, "notes": notes})


def _height(failed_share: float) -> float:
    return math.log(-math.log1p(-failed_share))

"""A campaign's statistics in full, for their page and the protocol."""

from collections.abc import Iterable

from progon_hub.calc.inference.trend import trend_plot
from progon_hub.calc.inference.weibull import weibull
from progon_hub.documents.statistics_object import Statistics
from progon_hub.documents.statistics_summary import bounds_text, chance_text, rough
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Cell, Column, Facts, Figure, Paragraph, Table
from progon_hub.messages.plot import Axis, Plot, Series
from progon_hub.reliability.assessment import SHARES, Assessment, Forecast
from progon_hub.reliability.inference.bounds import Bounds
from progon_hub.reliability.inference.corridor import at_mtbf

_STEPS = 40


def bounds_blocks(statistics: Statistics, say: Wording) -> list[Block]:
    found, notes = statistics.found, _paragraphs(statistics.bounds_notes(), say)
    if found.bounds is None:
        return notes
    estimate = found.verdict.mtbf_hours
    rows: list[tuple[str, Cell]] = [
        (say("stats.estimate-hours"), Figure(estimate) if estimate else None),
        (say("stats.two-sided"), Figure(found.confidence, percent=True)),
        *((say(f"stats.{kind}-hours"), bounds_text(bounds, say)) for kind, bounds in _kinds(found)),
    ]
    return [Facts(rows), Paragraph(say("stats.about-bounds"), "note"), *notes]


def bounds_plot(found: Assessment, say: Wording) -> list[Block]:
    if not found.bounds or not found.bounds.lower:
        return []
    plan, kinds = found.verdict.settings.rule.require_lines(), _kinds(found)
    estimate, ends = float(found.verdict.mtbf_hours or 0), (0.5, len(kinds) + 0.5)
    levels = [("Tα", plan.accept_mtbf_hours, "good"), ("Tβ", plan.reject_mtbf_hours, "bad")]
    series = [
        Series(name, [(x, float(hours or 0)) for x in ends], "dashed", "good" if tone == "good" else "bad")
        for name, hours, tone in levels
        if plan.reject_mtbf_hours
    ]
    series.append(Series("T0", [(x, float(plan.mtbf_hours)) for x in ends], "dashed", "muted"))
    points = [(float(x), estimate or bounds.lower or 0) for x, (_, bounds) in enumerate(kinds, 1)]
    label = say("stats.estimate" if estimate else "stats.lower")
    series.append(Series(label, points, "points", "main", [bounds for _, bounds in kinds]))
    ticks = [(float(x), say(f"stats.{kind}")) for x, (kind, _) in enumerate(kinds, 1)]
    x, y = Axis("", "linear", *ends, ticks), Axis(say("stats.mtbf-axis"), "log")
    return [Plot(say("stats.against-plan"), x, y, series)]


def forecast_blocks(statistics: Statistics, say: Wording) -> list[Block]:
    if (forecast := statistics.found.forecast) is None:
        return []
    chances = {"chance": forecast.acceptance, "chance-alpha": forecast.at_alpha, "chance-beta": forecast.at_beta}
    rows: list[tuple[str, Cell]] = [
        (say(f"stats.{key}"), chance_text(chance, say)) for key, chance in chances.items() if chance is not None
    ]
    if forecast.pace and statistics.zone:
        rows.append((say("stats.pace"), rough(forecast.pace.hours_a_day)))
    columns = [Column(say(f"stats-column.{name}")) for name in ("ended", "hours-left", "date")]
    ends: list[tuple[Cell, ...]] = [
        (Figure(share, 0, percent=True), rough(hours), day)
        for share, hours, day in zip(SHARES, forecast.hours_left, statistics.dates(forecast), strict=True)
    ]
    return [
        Facts(rows),
        Table(say("stats.ends"), columns, ends),
        *_paragraphs(statistics.forecast_notes(), say),
        _acceptance_plot(statistics.found, forecast, say),
    ]


def rate_blocks(statistics: Statistics, say: Wording, with_plots: bool = True) -> list[Block]:
    constancy, rule = statistics.found.constancy, statistics.found.verdict.settings.rule
    blocks: list[Block] = [Paragraph(say.note(statistics.warning), "strong")] if statistics.warning else []
    figures = {
        "laplace": constancy.laplace,
        "laplace-p": constancy.laplace_p,
        "shape": constancy.shape,
        "shape-p": constancy.shape_p,
    }
    rows = [
        (say(f"stats.{key}"), rough(value) if key.endswith("-p") else Figure(value, 2))
        for key, value in figures.items()
        if value is not None
    ]
    if rows:
        blocks += [Facts(rows), Paragraph(say("stats.about-rate" if constancy.whole else "stats.about-lives"), "note")]
    blocks += _paragraphs(statistics.rate_notes(), say)
    if with_plots and constancy.whole and constancy.whole.failures and constancy.whole.end:
        blocks.append(trend_plot(constancy.whole, say, say("stats.pooled-hours")))
    if with_plots and constancy.shape is not None:
        lives = [{"time": time, "failed": failed, "count": units} for time, failed, units in constancy.lives]
        axis = say(f"stats.first-failure-{rule.counted_in}")
        blocks.append(weibull(life=lives).paper(say, axis))  # type: ignore[arg-type]
    return blocks


def _kinds(found: Assessment) -> list[tuple[str, Bounds]]:
    kinds = [("anytime", found.anytime), ("one-look" if found.anytime else "exact", found.bounds)]
    return [(kind, bounds) for kind, bounds in kinds if bounds]


def _acceptance_plot(found: Assessment, forecast: Forecast, say: Wording) -> Plot:
    plan = found.verdict.settings.rule.require_lines()
    places = [2.5 * float(plan.accept_mtbf_hours) * step / _STEPS for step in range(1, _STEPS + 1)]
    series = [Series("", [(mtbf, forecast.outlook.ahead.acceptance(at_mtbf(mtbf))) for mtbf in places], tone="main")]
    if plan.reject_mtbf_hours and forecast.at_alpha is not None and forecast.at_beta is not None:
        marks = [(float(plan.reject_mtbf_hours), forecast.at_beta), (float(plan.accept_mtbf_hours), forecast.at_alpha)]
        series.append(Series(say("stats.at-both"), marks, "points"))
    x, y = Axis(say("stats.true-hours-axis"), low=0), Axis(say("stats.acceptance-axis"), low=0, high=1)
    return Plot(say("stats.from-here"), x, y, series)


def _paragraphs(notes: Iterable[Note], say: Wording) -> list[Block]:
    return [Paragraph(say.note(note), "note") for note in notes]

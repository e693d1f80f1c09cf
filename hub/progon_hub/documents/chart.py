"""A campaign's chart: its path between the accept and reject lines (GOST 21317 §3.7, App. 5), or each unit's run."""

from dataclasses import replace

from progon_hub.documents.headings import lines_heading, lines_kind, plan_title
from progon_hub.documents.unit_results import in_unit, state_name
from progon_hub.formats.rendering.plot import Axis, Plot, Region, Series
from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.messages import Wording
from progon_hub.reliability.plans import Plan
from progon_hub.reliability.rules.tally import Tally
from progon_hub.reliability.rules.unit_plan import UnitPlan
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import Verdict

Points = list[tuple[float, float]]


def campaign_chart_svg(settings: Settings, verdict: Verdict | None, say: Wording) -> str:
    """The chart that fits its plan."""
    if settings.unit_plan:
        return plot_svg(unit_chart(settings.unit_plan, verdict.tally if verdict else None, say), say.language)
    return plot_svg(shaded_lines_chart(settings.scaled_plan, verdict, say), say.language)


def lines_chart(plan: Plan, verdict: Verdict | None, say: Wording) -> Plot:
    """As a document prints it. With no verdict it shows the plan's lines alone."""
    accept, reject = _lines(plan)
    series = [
        Series(say("chart.accept"), accept, "line", "good", id="accept-line"),
        Series(say("chart.reject"), reject, "dashed", "bad", id="reject-line"),
    ]
    if verdict:
        _, failures = _counted_failures(verdict)
        end = (float(verdict.total_hours), len(failures))
        end_label = say("form-text.so-far" if verdict.decided_us is None else "verdict.decided")
        series.append(Series(say("chart.path"), [(0.0, 0), *failures, end], "steps", "main", id="path"))
        series.append(Series(end_label, [end], "points", "main"))
    top = max(plan.lines.failure_limit, verdict.counted_failures if verdict else 0) + 1
    counts = [(float(count), str(count)) for count in range(0, top + 1, 1 + top // 12)]
    return Plot(
        say("form-text.chart" if verdict else "form-text.plan-chart"),
        Axis(say("chart.hours"), low=0, high=1.08 * accept[-1][0]),
        Axis(say("chart.failures"), low=0, high=top, ticks=counts),
        series,
    )


def shaded_lines_chart(plan: Plan, verdict: Verdict | None, say: Wording) -> Plot:
    """As it stands alone: also the regions of each decision, the failures by name, and the outcome."""
    plot, (accept, reject) = lines_chart(plan, verdict, say), _lines(plan)
    (longest, limit), top = accept[-1], plot.y.high or 0
    # A fixed plan accepts only beyond its end, and that region needs room for its name.
    right = longest * (1.08 if plan.kind == "sequential" else 1.25)
    regions = [
        Region(say("chart.accept"), [*accept, (right, limit), (right, 0)], "good", "bottom-right"),
        Region(say("chart.reject"), [*reject, (right, limit), (right, top), (0, top)], "bad", "top-left"),
    ]
    plot = replace(plot, x=replace(plot.x, high=right), regions=regions)
    if verdict is None:
        return replace(plot, title=lines_heading(plan, say), subtitles=[lines_kind(plan, say)])
    outcome = say(
        "chart.outcome",
        verdict=say(f"verdict.{verdict.outcome}"),
        state=say("verdict.final" if verdict.final else "verdict.provisional"),
        hours=verdict.total_hours,
        count=verdict.counted_failures,
    )
    names, failures = _counted_failures(verdict)
    series = [*plot.series, Series("", failures, "points", "bad", names=names)]
    return replace(plot, title=verdict.settings.name, subtitles=[lines_heading(plan, say), outcome], series=series)


def _lines(plan: Plan) -> tuple[Points, Points]:
    """The accept line and the reject line, which meet at the plan's end."""
    lines, limit = plan.lines, plan.lines.failure_limit
    end = (float(lines.accept_hours[-1]), limit)
    accept: Points = [(float(hours), count) for count, hours in enumerate(lines.accept_hours)]
    reject: Points = [(float(hours), count) for count, hours in enumerate(lines.reject_hours) if hours is not None]
    # The reject line is flat at its first entry, and steps up to the limit after its last.
    reject = [(0.0, reject[0][1]), *reject, (reject[-1][0], limit)] if reject else [(0.0, limit)]
    return [*accept, end], [*reject, end]


def _counted_failures(verdict: Verdict) -> tuple[list[str], Points]:
    counted = [finding for finding in verdict.findings if finding.ruling.counted and not finding.after_decision]
    places: Points = [(float(finding.total_hours), count) for count, finding in enumerate(counted, 1)]
    return [finding.ruling.failure.id for finding in counted], places


MOST_NAMED, MOST_BARS = 40, 120


def unit_chart(plan: UnitPlan, tally: Tally | None, say: Wording) -> Plot:
    """With no tally it shows the plan alone. A sample too large to name is put in the order of its progress."""
    units = tally.units if tally else []
    places, run = max(plan.units, len(units)), float(plan.run)
    is_named = len(units) > 0 and places <= MOST_NAMED
    placed = list(enumerate(units if is_named else sorted(units, key=lambda unit: unit.amount), 1))

    def marks(state: str) -> list[tuple[float, float]]:
        return [(place, float(unit.amount)) for place, unit in placed if unit.state == state]

    amounts = [(place, float(unit.amount)) for place, unit in placed]
    carried = [(place, float(unit.carried)) for place, unit in placed if unit.carried]
    series = [
        Series(say("unit-test.amount"), amounts, "bars" if places <= MOST_BARS else "steps", "muted"),
        Series(say("unit-test.run"), [(0.5, run), (places + 0.5, run)], "dashed", "good"),
        Series(state_name(plan, "survived", say), marks("survived") if places <= MOST_BARS else [], "points", "good"),
        Series(say("unit-test.carried"), carried, "points", "main"),
        Series(state_name(plan, "failed", say), marks("failed"), "points", "bad"),
    ]
    ticks = [(float(place), unit.unit) for place, unit in placed] if is_named else []
    return Plot(
        plan_title(plan, say),
        Axis(say("unit-test.units" if is_named else "unit-test.in-order"), low=0.5, high=places + 0.5, ticks=ticks),
        Axis(in_unit(say("unit-test.amount"), plan, say), low=0, high=1.1 * run),
        [each for each in series if each.points],
    )

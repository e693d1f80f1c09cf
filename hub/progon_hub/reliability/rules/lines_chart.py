"""A test's path between the accept and reject lines (GOST 21317 §3.7, App. 5)."""

from dataclasses import replace

from progon_hub.messages import Wording
from progon_hub.messages.plot import Axis, Plot, Region, Series
from progon_hub.reliability.plans import Plan
from progon_hub.reliability.rules.decision import Decision

Points = list[tuple[float, float]]


def lines_chart(plan: Plan, decision: Decision | None, say: Wording) -> Plot:
    """As a document prints it. With no decision it shows the plan's lines alone."""
    accept, reject = _lines(plan)
    series = [
        Series(say("chart.accept"), accept, "line", "good", id="accept-line"),
        Series(say("chart.reject"), reject, "dashed", "bad", id="reject-line"),
    ]
    if decision:
        end_label = say("form-text.so-far" if decision.decided_us is None else "verdict.decided")
        series.append(Series(say("chart.path"), decision.path, "steps", "main", id="path"))
        series.append(Series(end_label, decision.path[-1:], "points", "main"))
    top = max(plan.lines.failure_limit, decision.counted_failures if decision else 0) + 1
    counts = [(float(count), str(count)) for count in range(0, top + 1, 1 + top // 12)]
    return Plot(
        say("form-text.chart" if decision else "form-text.plan-chart"),
        Axis(say("chart.hours"), low=0, high=1.08 * accept[-1][0]),
        Axis(say("chart.failures"), low=0, high=top, ticks=counts),
        series,
    )


def shaded_lines_chart(plan: Plan, decision: Decision | None, say: Wording) -> Plot:
    """As it stands alone: also the regions of each decision, and the failures by name."""
    plot, (accept, reject) = lines_chart(plan, decision, say), _lines(plan)
    (longest, limit), top = accept[-1], plot.y.high or 0
    # A fixed plan accepts only beyond its end, and that region needs room for its name.
    right = longest * (1.08 if plan.kind == "sequential" else 1.25)
    regions = [
        Region(say("chart.accept"), [*accept, (right, limit), (right, 0)], "good", "bottom-right"),
        Region(say("chart.reject"), [*reject, (right, limit), (right, top), (0, top)], "bad", "top-left"),
    ]
    plot = replace(plot, x=replace(plot.x, high=right), regions=regions)
    if decision is None:
        return plot
    names = [f.counting.failure.id for f in decision.findings if f.counting.counted and not f.after_decision]
    return replace(plot, series=[*plot.series, Series("", decision.path[1:-1], "points", "bad", names=names)])


def _lines(plan: Plan) -> tuple[Points, Points]:
    """The accept line and the reject line, which meet at the plan's end."""
    lines, limit = plan.lines, plan.lines.failure_limit
    end = (float(lines.accept_hours[-1]), limit)
    accept: Points = [(float(hours), count) for count, hours in enumerate(lines.accept_hours)]
    reject: Points = [(float(hours), count) for count, hours in enumerate(lines.reject_hours) if hours is not None]
    # The reject line is flat at its first entry, and steps up to the limit after its last.
    reject = [(0.0, reject[0][1]), *reject, (reject[-1][0], limit)] if reject else [(0.0, limit)]
    return [*accept, end], [*reject, end]

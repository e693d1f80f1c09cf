"""The plan and the verdict as tables for a terminal. Every cell is plain text, never markup."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo
from fractions import Fraction

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from progon_hub.documents import unit_results
from progon_hub.documents.headings import lines_heading, lines_kind, plan_heading, plan_title
from progon_hub.formats.rendering.cells import cell_text
from progon_hub.formats.rendering.content import Block
from progon_hub.formats.rendering.terminal import renderable
from progon_hub.messages import Note, Wording
from progon_hub.reliability import remarks, risks
from progon_hub.reliability.plans import Plan
from progon_hub.reliability.records import US_PER_HOUR, to_datetime
from progon_hub.reliability.rules.unit_plan import UnitPlan
from progon_hub.reliability.settings import Settings
from progon_hub.reliability.verdict import Verdict

_COLOURS = {"accept": "bold green", "reject": "bold red", "continue": "bold yellow"}


def plan_report(settings: Settings, say: Wording) -> RenderableType:
    plan = settings.scaled_plan
    lines = Table(box=box.SIMPLE_HEAD)
    for key in ("failures", "reject", "accept", "accept-each"):
        lines.add_column(say(f"plan.{key}"), justify="right", overflow="fold")
    limit = plan.lines.failure_limit
    for count in range(limit if plan.kind == "sequential" else 1):
        reject, accept = plan.lines.reject_hours[count], plan.lines.accept_hours[count]
        counts = str(count) if plan.kind == "sequential" or limit == 1 else f"0–{limit - 1}"
        lines.add_row(counts, say.number(reject) if reject else "–", *map(say.number, (accept, accept / plan.units)))
    lines.add_row(str(limit), say("plan.always"), "–", "–")
    return Group(
        Text(lines_heading(plan, say), style="bold"),
        Text(lines_kind(plan, say) + "\n"),
        _facts(line_plan_facts(plan, say)),
        lines,
        *_remarks([*remarks.on_plan(settings), *plan.errata], say),
    )


def unit_plan_report(plan: UnitPlan, say: Wording) -> RenderableType:
    return Group(
        Text(plan_title(plan, say), style="bold"),
        Text(say(f"plan-about.{plan.name}") + "\n"),
        renderable([unit_results.plan_facts(plan, say)], say.language),
        Text(),
        *_remarks(list(plan.notes), say),
    )


def verdict_report(verdict: Verdict, zone: tzinfo | None, say: Wording, more: Sequence[Block] = ()) -> RenderableType:
    return Group(
        Text(verdict.settings.name, style="bold"),
        Text(plan_heading(verdict.settings, say)),
        *([renderable([unit_results.units_table(verdict.tally, say)], say.language)] if verdict.tally else []),
        _failures(verdict, zone, say) if verdict.findings else Text(f"\n{say('verdict.no-failures')}\n"),
        *_remarks(verdict.remarks, say),
        *([renderable(more, say.language), Text()] if more else []),
        _facts(_verdict_facts(verdict, zone, say)),
    )


def line_plan_facts(plan: Plan, say: Wording) -> Iterator[tuple[str, str]]:
    yield say("plan.units"), say("plan.units-value", units=plan.units, hours=plan.run_hours)
    if plan.reject_mtbf_hours is not None:
        yield say("plan.accept-mtbf"), say("verdict.hours", hours=plan.accept_mtbf_hours)
        yield say("plan.reject-mtbf"), say("verdict.hours", hours=plan.reject_mtbf_hours)
    yield say("plan.expected"), say("verdict.hours", hours=plan.expected_total_hours)
    yield say("plan.longest"), say("verdict.hours", hours=plan.lines.accept_hours[-1])
    yield say("plan.limit"), str(plan.lines.failure_limit)
    for key, risk in (("plan.alpha", risks.true_alpha(plan)), ("plan.beta", risks.true_beta(plan))):
        if plan.nominal_risk is not None and risk is not None:
            yield say(key), say("plan.risk", true=100 * risk, nominal=100 * plan.nominal_risk)
        elif risk is not None and plan.reject_mtbf_hours is not None:
            yield say(key), f"{say.number(100 * risk)}%"
    yield say("plan.at-t0"), say("plan.at-t0-value", percent=round(100 * risks.rejection_at_t0(plan), 1))


def _verdict_facts(verdict: Verdict, zone: tzinfo | None, say: Wording) -> Iterator[tuple[str, str | Text]]:
    state = say("verdict.final" if verdict.final else "verdict.provisional")
    outcome = (say(f"verdict.{verdict.outcome}"), _COLOURS[verdict.outcome])
    yield say("verdict.verdict"), Text.assemble(outcome, "" if verdict.outcome == "continue" else f" ({state})")
    yield say("verdict.why"), _why(verdict, say)
    if verdict.decided_us is not None:
        yield say("verdict.decided"), _when(verdict.decided_us, zone, say)
    if verdict.tally:
        yield from (
            (key, cell_text(cell, say.language)) for key, cell in unit_results.result_facts(verdict.tally, say).rows
        )
    else:
        yield from _line_facts(verdict, say)
    waits = [say.note(note) for note in verdict.waiting_for if note.key != "waiting.hours"]
    if waits:
        yield say("verdict.waiting"), "\n".join(waits)


def _line_facts(verdict: Verdict, say: Wording) -> Iterator[tuple[str, str]]:
    yield say("verdict.total"), say("verdict.hours", hours=verdict.total_hours)
    yield say("verdict.struck"), say("verdict.struck-value", hours=verdict.struck_hours, cycles=verdict.struck_cycles)
    yield say("verdict.counted"), str(verdict.counted_failures)
    mtbf = verdict.mtbf_hours
    yield say("verdict.mtbf"), say("verdict.no-mtbf") if mtbf is None else say("verdict.hours", hours=mtbf)
    if verdict.hours_to_accept is not None:
        yield say("verdict.to-accept"), say("verdict.to-accept-value", hours=_rounded_up(verdict.hours_to_accept))
        if verdict.units:
            each = verdict.hours_to_accept / verdict.units / Fraction(verdict.settings.acceleration)
            yield "", say("verdict.each", hours=_rounded_up(each), units=verdict.units)


def _when(time_us: int | Fraction, zone: tzinfo | None, say: Wording, brief: bool = False) -> str:
    if zone is None:
        return say("verdict.test-hour", hour=Fraction(time_us, US_PER_HOUR))
    moment = to_datetime(math.ceil(time_us), zone)
    return f"{moment:%Y-%m-%d %H:%M}" if brief else moment.isoformat(" ", "seconds")


def _rounded_up(hours: Fraction) -> Fraction:
    """Whoever runs the hours shown must really reach the line."""
    return Fraction(math.ceil(hours * 100), 100)


def _why(verdict: Verdict, say: Wording) -> str:
    if verdict.tally:
        return unit_results.why(verdict.tally, say)
    lines, count = verdict.settings.scaled_plan.lines, verdict.counted_failures
    if verdict.outcome == "continue":
        return say("verdict.why-continue")
    if verdict.outcome == "accept":
        return say("verdict.why-accept", hours=lines.accept_hours[count], count=count)
    if count >= lines.failure_limit:
        return say("verdict.why-reject-limit", limit=lines.failure_limit)
    return say("verdict.why-reject-line", hours=lines.reject_hours[count], count=count)


def _failures(verdict: Verdict, zone: tzinfo | None, say: Wording) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(say("failures.id"), overflow="fold", max_width=20)
    table.add_column(say("failures.where"), overflow="fold", min_width=16, max_width=30)
    table.add_column(say("failures.total"), overflow="fold", justify="right")
    table.add_column(say("failures.counts"), overflow="fold")
    table.add_column(say("failures.why"), overflow="fold")
    for ruling, total_hours, strikes_cycle, after_decision in verdict.findings:
        failure = ruling.failure
        place = say("failures.place", unit=failure.unit, cycle=failure.cycle)
        why = [f"{say.note(ruling.reason)} ({say.note(ruling.clause)})"]
        why += [say("failures.strikes")] * strikes_cycle + [say("failures.after")] * after_decision
        table.add_row(
            Text(failure.id),
            Text(f"{place}\n{_when(failure.time_us, zone, say, brief=True)}"),
            say.number(total_hours),
            Text(say("failures.yes"), style="bold") if ruling.counted else say("failures.no"),
            Text(" ".join(why)),
            style="dim" if after_decision else None,
        )
    return table


def _facts(facts: Iterable[tuple[str, str | Text]]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in facts:
        table.add_row(Text(label), Text(value) if isinstance(value, str) else value)
    return table


def _remarks(notes: list[Note], say: Wording) -> list[RenderableType]:
    if not notes:
        return []
    return [Text(say("verdict.remarks"), style="bold"), _facts(("-", say.note(note)) for note in notes), Text()]

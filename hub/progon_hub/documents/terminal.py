"""The plan and the verdict as tables for a terminal. Every cell is plain text, never markup."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo
from fractions import Fraction

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from progon_hub.formats.rendering.terminal import renderable
from progon_hub.messages import Note, Wording
from progon_hub.messages.cells import cell_text
from progon_hub.messages.content import Block, Facts
from progon_hub.reliability.plans import Plan
from progon_hub.reliability.records import US_PER_HOUR, to_datetime
from progon_hub.reliability.rules.interface import DecisionRule
from progon_hub.reliability.verdict import Verdict

_COLOURS = {"accept": "bold green", "reject": "bold red", "continue": "bold yellow"}


def plan_report(rule: DecisionRule, say: Wording) -> RenderableType:
    facts = rule.plan_facts(say)
    if plan := rule.line_plan:
        body: list[RenderableType] = [_facts(_as_text(facts, say)), _lines(plan, say)]
    else:
        body = [renderable([facts], say.language), Text()]
    head = Text(rule.title(say), style="bold"), Text(rule.about(say) + "\n")
    return Group(*head, *body, *_remarks(rule.plan_notes(), say))


def _as_text(facts: Facts, say: Wording) -> Iterator[tuple[str, str]]:
    return ((label, cell_text(cell, say.language)) for label, cell in facts.rows)


def _lines(plan: Plan, say: Wording) -> Table:
    lines = Table(box=box.SIMPLE_HEAD)
    for key in ("failures", "reject", "accept", "accept-each"):
        lines.add_column(say(f"plan.{key}"), justify="right", overflow="fold")
    limit = plan.lines.failure_limit
    for count in range(limit if plan.kind == "sequential" else 1):
        reject, accept = plan.lines.reject_hours[count], plan.lines.accept_hours[count]
        counts = str(count) if plan.kind == "sequential" or limit == 1 else f"0–{limit - 1}"
        lines.add_row(counts, say.number(reject) if reject else "–", *map(say.number, (accept, accept / plan.units)))
    lines.add_row(str(limit), say("plan.always"), "–", "–")
    return lines


def verdict_report(verdict: Verdict, zone: tzinfo | None, say: Wording, more: Sequence[Block] = ()) -> RenderableType:
    units = verdict.settings.rule.unit_table(verdict, say)
    return Group(
        Text(verdict.settings.name, style="bold"),
        Text(verdict.settings.rule.heading(say)),
        *([renderable([units], say.language)] if units else []),
        _failures(verdict, zone, say) if verdict.findings else Text(f"\n{say('verdict.no-failures')}\n"),
        *_remarks(verdict.remarks, say),
        *([renderable(more, say.language), Text()] if more else []),
        _facts(_verdict_facts(verdict, zone, say)),
    )


def _verdict_facts(verdict: Verdict, zone: tzinfo | None, say: Wording) -> Iterator[tuple[str, str | Text]]:
    state = say("verdict.final" if verdict.final else "verdict.provisional")
    outcome = (say(f"verdict.{verdict.outcome}"), _COLOURS[verdict.outcome])
    yield say("verdict.verdict"), Text.assemble(outcome, "" if verdict.outcome == "continue" else f" ({state})")
    yield say("verdict.why"), say.note(verdict.settings.rule.why(verdict))
    if verdict.decided_us is not None:
        yield say("verdict.decided"), _when(verdict.decided_us, zone, say)
    yield from _as_text(verdict.settings.rule.result_facts(verdict, say), say)
    waits = [say.note(note) for note in verdict.waiting_for if note.key != "waiting.hours"]
    if waits:
        yield say("verdict.waiting"), "\n".join(waits)


def _when(time_us: int | Fraction, zone: tzinfo | None, say: Wording, brief: bool = False) -> str:
    if zone is None:
        return say("verdict.test-hour", hour=Fraction(time_us, US_PER_HOUR))
    moment = to_datetime(math.ceil(time_us), zone)
    return f"{moment:%Y-%m-%d %H:%M}" if brief else moment.isoformat(" ", "seconds")


def _failures(verdict: Verdict, zone: tzinfo | None, say: Wording) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    table.add_column(say("failures.id"), overflow="fold", max_width=20)
    table.add_column(say("failures.where"), overflow="fold", min_width=16, max_width=30)
    table.add_column(say("failures.total"), overflow="fold", justify="right")
    table.add_column(say("failures.counts"), overflow="fold")
    table.add_column(say("failures.why"), overflow="fold")
    for counting, total_hours, strikes_cycle, after_decision in verdict.findings:
        failure = counting.failure
        place = say("failures.place", unit=failure.unit, cycle=failure.cycle)
        why = [f"{say.note(counting.reason)} ({say.note(counting.clause)})"]
        why += [say("failures.strikes")] * strikes_cycle + [say("failures.after")] * after_decision
        table.add_row(
            Text(failure.id),
            Text(f"{place}\n{_when(failure.time_us, zone, say, brief=True)}"),
            say.number(total_hours),
            Text(say("failures.yes"), style="bold") if counting.counted else say("failures.no"),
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


def _remarks(notes: Sequence[Note], say: Wording) -> list[RenderableType]:
    if not notes:
        return []
    return [Text(say("verdict.remarks"), style="bold"), _facts(("-", say.note(note)) for note in notes), Text()]

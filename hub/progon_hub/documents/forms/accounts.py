"""The protocol's annexes that account for every failure and every hour (GOST 21317 §6.15)."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction

from progon_hub.documents.forms import common
from progon_hub.documents.forms.cases import PrintedFailure, cases, hours_run
from progon_hub.documents.forms.common import heading, joined, table
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Figure, Paragraph, Strong
from progon_hub.reliability.exposure import Exposure
from progon_hub.reliability.records import Run
from progon_hub.reliability.rules.decision import Finding


def failures_annex(record: CampaignRecord, say: Wording) -> list[Block]:
    found, blocks = cases(record), list[Block]()
    if inside := [_row(record, say, case, case.finding) for case in found if case.finding]:
        described, why = (3.9, 3.9) if record.details else (2, 5.8)
        columns = (
            "id:0.8 unit:0.9 cycle:0.5 time:0.9 hours/of-unit:0.8 hours/of-sample:0.9 "
            f"description:{described} counted:0.6 why:{why}"
        )
        blocks.append(table(say, "failures", columns, inside))
    if early := [case for case in found if not case.finding]:
        rows = [(say(f"form-stage.{c.stage}"), c.unit, c.seen(say), c.cause(say), c.part()) for c in early]
        blocks.append(table(say, "early-failures", "stage:2 unit symptom:2 cause:2 part:2", rows))
    if repairs := [
        (c.id, c.unit, r.work) for c in found if (d := record.details.get(c.id)) and (r := d.repair) and r.work
    ]:
        blocks.append(table(say, "work", "id unit work:6", repairs))
    return [heading(say, "failures"), *blocks] if blocks else []


def counted(finding: Finding, say: Wording) -> Cell:
    """One that counts by the rules but came too late is neither a plain yes nor a no."""
    if not finding.counting.counted:
        return say("failures.no")
    return say("form-text.late") if finding.after_decision else Strong(say("failures.yes"))


def hours_annex(record: CampaignRecord, say: Wording) -> list[Block]:
    verdict = record.verdict
    struck: dict[tuple[str, int], list[str]] = defaultdict(list)
    for finding in verdict.findings:
        if finding.strikes_cycle:
            struck[finding.counting.failure.unit, finding.counting.failure.cycle].append(finding.counting.failure.id)
    deciding = Counter(f.counting.failure.unit for f in verdict.findings if f.counting.counted and not f.after_decision)
    rows, whole = list[tuple[Cell, ...]](), Fraction(0)
    for unit, runs in sorted(record.runs_of.items()):
        lost, kept = (_hours(record, (r for r in runs if (r[:2] in struck) is wanted)) for wanted in (True, False))
        whole += (hours := hours_run(record, unit))
        rows.append(
            (unit, len({run.cycle for run in runs}), *(Figure(h, 2) for h in (hours, lost, kept)), deciding[unit])
        )
    totals = (Figure(hours, 2) for hours in (whole, verdict.struck_hours, verdict.total_hours))
    total: list[Cell] = [say("form-text.total"), "", *totals, verdict.counted_failures]
    columns = "unit:1.4 cycles:0.7 hours-run at-decision/struck at-decision/kept at-decision/counted-failures"
    blocks: list[Block] = [heading(say, "hours"), table(say, "hours", columns, rows, total)]
    if later := _hours_after_decision(record):
        blocks.append(Paragraph(say("form-text.run-after", hours=common.shown(say, common.amount(later))), "note"))
    if verdict.settings.acceleration != 1:
        blocks.append(Paragraph(say("form-text.accelerated"), "note"))
    return [*blocks, *_struck_cycles(record, say, struck)]


def _hours_after_decision(record: CampaignRecord) -> Fraction:
    until_us = record.verdict.decided_us
    return sum((hours_run(record, unit) - hours_run(record, unit, until_us) for unit in record.runs_of), Fraction(0))


def _struck_cycles(record: CampaignRecord, say: Wording, struck: dict[tuple[str, int], list[str]]) -> list[Block]:
    rows = []
    for (unit, cycle), failures in struck.items():
        runs = [run for run in record.runs_of[unit] if run.cycle == cycle]
        start_us = min(run.start_us for run in runs)
        if _began_in_time(record, unit, cycle):
            hours = Figure(_hours(record, runs), 2)
            rows.append((unit, cycle, common.when(record, say, start_us), ", ".join(failures), hours))
    total: list[Cell] = [say("form-text.total"), "", "", "", Figure(record.verdict.struck_hours, 2)]
    return [table(say, "struck", "unit:1.4 cycle:0.7 start:1.3 ids:2 struck", rows, total)] if rows else []


def _began_in_time(record: CampaignRecord, unit: str, cycle: int) -> bool:
    """A cycle begun after the decision has no hours in the verdict to strike out."""
    decided_us = record.verdict.decided_us
    return decided_us is None or any(run.cycle == cycle and run.start_us <= decided_us for run in record.runs_of[unit])


def _hours(record: CampaignRecord, runs: Iterable[Run]) -> Fraction:
    """As the verdict counts them: accelerated, and up to the decision."""
    exposure = Exposure(list(runs), Fraction(record.evidence.settings.acceleration))
    return exposure.total_hours if record.verdict.decided_us is None else exposure.hours_at(record.verdict.decided_us)


def _row(record: CampaignRecord, say: Wording, case: PrintedFailure, finding: Finding) -> list[Cell]:
    counting = finding.counting
    why = f"{say.note(counting.reason).removesuffix('.')} ({say.note(counting.clause)})."
    described = joined(case.seen(say), joined(case.cause(say), case.part(), by=": "), by="\n")
    strikes = finding.strikes_cycle and _began_in_time(record, case.unit, counting.failure.cycle)
    return [
        case.id,
        case.unit,
        counting.failure.cycle,
        common.when(record, say, counting.failure.time_us),
        Figure(case.unit_hours, 2),
        Figure(finding.total_hours, 2),
        f"{described}\n({case.kind(say)})" if described else case.kind(say),
        counted(finding, say),
        joined(why, say("failures.strikes") * strikes, say("failures.after") * finding.after_decision, by=" "),
    ]

"""The protocol's failures by stage, cause, component and time (GOST 21317 App. 10, §6.1 to §6.5)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import get_args

from progon_hub.campaigns.records import Cause
from progon_hub.documents.forms import common
from progon_hub.documents.forms.accounts import counted
from progon_hub.documents.forms.cases import PrintedFailure, Stage, cases, hours_run, knows_early_stages, run_cases
from progon_hub.documents.forms.common import heading, share, table
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Paragraph, Strong, Table
from progon_hub.reliability.gost21317 import periods
from progon_hub.reliability.records import FailureClass

_BRANCHES = ("design", "production", "component")


def by_stage(record: CampaignRecord, say: Wording) -> list[Block]:
    blocks: list[Block] = [heading(say, "results"), heading(say, "summary", True), stages_table(record, say)]
    return [*blocks, Paragraph(say("form-text.see-failures" if cases(record) else "form-text.no-failures"))]


def stages_table(record: CampaignRecord, say: Wording) -> Table:
    found, rows = cases(record), []
    for stage in get_args(Stage):
        counts = _counts([case for case in found if case.stage == stage])
        if stage in ("mechanical", "before"):
            counts = [counts[0] if counts[0] or knows_early_stages(record) else "", None, None]
        elif stage == "after" and record.method is None and not any(counts):
            counts = ["", "", ""]
        rows.append([say(f"form-stage.{stage}"), *counts])
    total = [say("form-text.total"), *_counts(found)]
    return table(say, "stages", "stage:3.4 failures deciding not-failures", rows, total)


def by_cause(record: CampaignRecord, say: Wording) -> list[Block]:
    failed = [case for case in cases(record) if case.is_failure]
    tests = [
        [case for case in failed if case.stage == "mechanical" and case.mechanical_test != "vibration"],
        [case for case in failed if case.mechanical_test == "vibration"],
        [case for case in failed if case.finding],
    ]
    known = [knows_early_stages(record)] * 2 + [True]

    def cells(counts: Sequence[int]) -> Iterator[Cell]:
        for count, of_test, is_known in zip(counts, tests, known, strict=True):
            yield from (count or None, share(count, len(of_test))) if is_known else ("", "")

    rows: list[list[Cell]] = []
    for branch in (*_BRANCHES, "operation", None):
        of_branch = [
            Counter(case.attributes.cause or _unexplained(case) for case in test if case.branch == branch)
            for test in tests
        ]
        lines: list[list[Cell]] = [
            ["", say(f"cause.{cause}"), *cells([counts[cause] for counts in of_branch])]
            for cause in get_args(Cause)
            if cause.startswith(f"{branch}.")
        ]
        for key in sorted({key for counts in of_branch for key in counts} - set(get_args(Cause)), reverse=True):
            lines.append(["", say(f"form-text.{key}"), *cells([counts[key] for counts in of_branch])])
        if branch in _BRANCHES:
            lines.append(["", Strong(say("form-text.subtotal")), *cells([counts.total() for counts in of_branch])])
        if lines:
            lines[0][0] = say(f"branch.{branch}" if branch in _BRANCHES else f"form-text.branch-{branch or 'unknown'}")
        rows += lines
    columns = " ".join(f"{test}/failures:0.8 {test}/percent:0.8" for test in ("transport", "vibration", "run"))
    total = [say("form-text.all-failures"), "", *cells([len(test) for test in tests])]
    blocks: list[Block] = [heading(say, "causes", True)]
    blocks += [Paragraph(line) for line in record.particulars.analysis.splitlines()]
    blocks.append(table(say, "causes", f"kind:1.7 cause:3.4 {columns}", rows, total))
    if any(case.mechanical_test is None for case in tests[0]):
        blocks.append(Paragraph(say("form-text.test-not-stated"), "note"))
    if before := sum(case.stage == "before" for case in failed):
        blocks.append(Paragraph(say("form-text.before-not-in-form", count=before), "note"))
    return blocks


def by_component(record: CampaignRecord, say: Wording) -> list[Block]:
    failed = [item for case in cases(record) if case.is_failure and (item := case.component(record, say))]
    counts = Counter(item.name.casefold() for item in failed)
    types = {item.name.casefold(): item for item in (*record.particulars.components, *failed)}
    rows = [(item.name, item.maker, item.per_unit or "", counts[key]) for key, item in types.items()]
    columns = "component:2 maker:2 per-unit:1.3 failed-components:1.3"
    return [heading(say, "components", True), table(say, "components", columns, rows)]


def fuses(record: CampaignRecord, say: Wording) -> list[Block]:
    blows = [f for f in record.verdict.findings if f.counting.failure.classification.kind is FailureClass.FUSE]
    blocks: list[Block] = [heading(say, "fuses", True), common.facts(say, [("fuses", len(blows))])]
    rows = [
        (
            finding.counting.failure.id,
            finding.counting.failure.unit,
            common.when(record, say, finding.counting.failure.time_us),
            counted(finding, say),
            common.joined(say.note(finding.counting.reason), say("failures.after") * finding.after_decision, by=" "),
        )
        for finding in blows
    ]
    return [*blocks, table(say, "fuses", "id unit time:1.3 counted:0.8 why:3", rows)] if rows else blocks


def by_time(record: CampaignRecord, say: Wording) -> list[Block]:
    failed = [case for case in run_cases(record) if case.is_failure]
    hours, deciding = [case.unit_hours for case in failed], [case.unit_hours for case in failed if case.decides]
    longest = max((hours_run(record, unit) for unit in record.runs_of), default=Fraction(0))
    bins = periods.intervals(longest, hours)
    names = [say("form-text.bin" if low else "form-text.first-bin", low=low, high=high) for low, high in bins]
    rows = zip(names, periods.counts(bins, hours), periods.counts(bins, deciding), strict=True)
    total: list[Cell] = [say("form-text.total"), len(hours), len(deciding)]
    return [heading(say, "times", True), table(say, "times", "interval:2 failures deciding", rows, total)]


def _unexplained(case: PrintedFailure) -> str:
    """With no cause stated, some classes still say what happened."""
    return f"no-cause-{case.failure_class}" if case.failure_class in ("glitch", "fuse", "misuse") else "no-cause"


def _counts(found: Sequence[PrintedFailure]) -> list[Cell]:
    failures = sum(case.is_failure for case in found)
    return [failures, sum(case.decides for case in found), len(found) - failures]

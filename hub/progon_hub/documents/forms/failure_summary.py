"""The summary of failures (GOST 21317 §6.16, App. 11)."""

from typing import get_args

from progon_hub.documents.forms import common
from progon_hub.documents.forms.analysis import stages_table
from progon_hub.documents.forms.cases import PrintedFailure, Stage, cases
from progon_hub.documents.forms.checks import norm
from progon_hub.documents.record import CampaignRecord
from progon_hub.messages import Wording
from progon_hub.messages.content import Block, Cell, Document, Figure, Section

FAILURE_COLUMNS = (
    "failed-unit/id:1.3 failed-unit/serial:0.9 failed-unit/hours-to-failure:0.8 failed-unit/symptom:1.7 "
    "allowed/of-parameter:0.9 allowed/load-factor:0.6 classification/cause:1.5 classification/part:1.3 "
    "classification/kind:1.6"
)


def failure_summary(record: CampaignRecord, say: Wording) -> Document:
    found, rows = cases(record), list[list[Cell]]()
    totals = stages_table(record, say)
    for stage, (title, count, *_) in zip(get_args(Stage), totals.rows, strict=True):
        of_stage = [case for case in found if case.stage == stage]
        for number, case in enumerate(of_stage):
            time = "" if case.time_us is None else common.when(record, say, case.time_us)
            rows.append(["" if number else title, time, *failure_cells(record, say, case)])
        if not of_stage:
            # A stage of which nothing is known is left to fill in.
            rows.append([title, None, None, None, None, say("form-text.none-found")] if count == 0 else [title])
    blocks: list[Block] = [
        common.facts(say, [("run-period", common.period(say, *common.days_of_run(record)))]),
        common.table(say, "summary", f"stage:1.6 time:0.9 {FAILURE_COLUMNS}", rows),
        totals,
        common.signatures(record.lab),
    ]
    return common.draft(record, say, "failure-summary", [Section(blocks, landscape=True)], approved=False)


def failure_cells(record: CampaignRecord, say: Wording, case: PrintedFailure) -> list[Cell]:
    """The failed part's load factor is left to fill in."""
    kind, measured = case.kind(say), case.measurement
    if case.finding:
        counts = "counted" if case.decides else "late" if case.finding.after_decision else "uncounted"
        kind = common.joined(kind, say(f"form-text.{counts}"), by="; ")
    return [
        case.id or None,
        case.unit,
        Figure(case.unit_hours, 2) if case.finding else None,
        case.seen(say),
        norm(record, say, measured.parameter) if measured else "",
        "",
        case.cause(say),
        case.part(),
        kind,
    ]

"""The plan and the verdict as JSON objects. Their keys are public: see docs/lab/commands.md."""

import math
from collections.abc import Iterable
from datetime import tzinfo
from fractions import Fraction
from typing import Any, NotRequired

from typing_extensions import TypedDict

from progon_hub.messages import Note, Wording
from progon_hub.reliability.counting import CountingRule
from progon_hub.reliability.records import FailureClass, to_iso
from progon_hub.reliability.rules.decision import Finding, Outcome, TallyObject
from progon_hub.reliability.rules.interface import DecisionRule, as_float
from progon_hub.reliability.verdict import Verdict

FindingObject = TypedDict(
    "FindingObject",
    {
        "id": str,
        "counted": bool,
        "rule": CountingRule,
        "clause": str,
        "reason": str,
        "unit": str,
        "cycle": int,
        "time": str | None,
        "class": FailureClass | None,
        "total_hours": float,
        "strikes_cycle": bool,
        "after_decision": bool,
    },
)


class NoteObject(TypedDict):
    code: str
    text: str


class VerdictObject(TypedDict):
    name: str
    plan: str
    verdict: Outcome
    final: bool
    decided_at: str | None
    total_hours: float
    counted_failures: int
    mtbf_hours: float | None
    hours_to_accept: float | None
    units: int
    struck_cycles: int
    struck_hours: float
    waiting_for: list[NoteObject]
    failures: list[FindingObject]
    remarks: list[NoteObject]
    tally: NotRequired[TallyObject]


def plan_object(rule: DecisionRule, say: Wording) -> dict[str, Any]:
    return rule.plan_object() | {"remarks": note_objects(rule.plan_notes(), say)}


def verdict_object(verdict: Verdict, zone: tzinfo | None, say: Wording) -> VerdictObject:
    found: VerdictObject = {
        "name": verdict.settings.name,
        "plan": verdict.settings.plan,
        "verdict": verdict.outcome,
        "final": verdict.final,
        "decided_at": _time(verdict.decided_us, zone),
        "total_hours": float(verdict.total_hours),
        "counted_failures": verdict.counted_failures,
        "mtbf_hours": as_float(verdict.mtbf_hours),
        "hours_to_accept": as_float(verdict.hours_to_accept),
        "units": verdict.units,
        "struck_cycles": verdict.struck_cycles,
        "struck_hours": float(verdict.struck_hours),
        "waiting_for": note_objects(verdict.waiting_for, say),
        "failures": [finding_object(finding, zone, say) for finding in verdict.findings],
        "remarks": note_objects(verdict.remarks, say),
    }
    if tally := verdict.settings.rule.tally(verdict):
        found["tally"] = tally
    return found


def finding_object(finding: Finding, zone: tzinfo | None, say: Wording) -> FindingObject:
    counting, failure = finding.counting, finding.counting.failure
    return {
        "id": failure.id,
        "counted": counting.counted,
        "rule": counting.rule,
        "clause": say.note(counting.clause),
        "reason": say.note(counting.reason),
        "unit": failure.unit,
        "cycle": failure.cycle,
        "time": _time(failure.time_us, zone),
        "class": failure.classification.kind,
        "total_hours": float(finding.total_hours),
        "strikes_cycle": finding.strikes_cycle,
        "after_decision": finding.after_decision,
    }


def _time(time_us: int | Fraction | None, zone: tzinfo | None) -> str | None:
    """A journal with no clock times has no zone, and no dates to give."""
    return None if time_us is None or zone is None else to_iso(math.ceil(time_us), zone)


def note_objects(notes: Iterable[Note], say: Wording) -> list[NoteObject]:
    return [{"code": note.key.partition(".")[2], "text": say.note(note)} for note in notes]

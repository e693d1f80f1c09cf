"""A production burn-in, judged by its mean failure-free share: GOST 27.505 §4.4."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from progon_hub.messages import Note, Wording, refusal
from progon_hub.messages.content import Facts, Figure
from progon_hub.problems import ConflictError
from progon_hub.reliability.counting import CountingRule
from progon_hub.reliability.field.burn_in import SHORTEST_HOURS, failure_free_share, lower_bound
from progon_hub.reliability.records import FailureClass
from progon_hub.reliability.rules.by_unit import UnitRule
from progon_hub.reliability.rules.decision import Decision, Outcome, TallyObject, UnitResult
from progon_hub.reliability.rules.interface import Sizing, shown

CONFIDENCE = Fraction(9, 10)


@dataclass(frozen=True)
class BurnIn(UnitRule):
    """It is over when the whole lot has ended. With no least share, it cannot reject."""

    duration: Decimal
    units: int
    least_share: Decimal | None = None
    confidence: Decimal | None = None

    name = "burn-in"
    place_in_lists = 60
    common_settings = ()
    extra_pages = ("burn-in",)

    def size(self) -> Sizing:
        notes = [Note("reading.burn-in-share" if self.least_share else "reading.burn-in-complete")]
        if self.in_hours(Fraction(self.duration)) < SHORTEST_HOURS:
            notes.append(Note("remark.burn-in-brief", {"hours": SHORTEST_HOURS}))
        return Sizing(self.units, Fraction(self.duration), None, notes)

    def class_rule(self, kind: FailureClass | None, fuse_blown_before: bool) -> CountingRule:
        if kind is FailureClass.FUSE:
            return CountingRule.FUSE_AGAIN if fuse_blown_before else CountingRule.FUSE_FIRST
        return super().class_rule(kind, fuse_blown_before)

    def outcome(self, units: Sequence[UnitResult]) -> Outcome:
        return "accept" if self._share(units)[0] >= self._least else "reject"

    @property
    def _least(self) -> Fraction:
        return Fraction(self.least_share or 0)

    @property
    def _confidence(self) -> Fraction:
        return Fraction(self.confidence or CONFIDENCE)

    def _share(self, units: Sequence[UnitResult]) -> tuple[Fraction, float]:
        """With its lower bound."""
        ended = sum(unit.state != "running" for unit in units)
        share = failure_free_share(ended, self.sizing.run, [unit.amount for unit in units if unit.state == "failed"])
        return share, lower_bound(share, ended, float(self._confidence))

    def require_room(self, decide: Callable[[], Decision], seated: Collection[str], joining: Collection[str]) -> None:
        """With more units than its lot it would be judged by the first to end: the failed."""
        # A unit that was taken off unfinished has left the lot.
        lot = {*seated, *decide().units_that("survived", "failed")}
        if (count := len(lot.union(joining))) > max(self.units, len(lot)):
            raise ConflictError.at("assignments", refusal("over-the-lot", lot=self.units, count=count))

    def why(self, decision: Decision) -> Note:
        if decision.outcome == "continue":
            return super().why(decision)
        if not self.least_share:
            return Note("unit-test.why-burnt-in")
        share, _ = self._share(decision.unit_results)
        return Note(f"unit-test.why-share-{decision.outcome}", {"share": 100 * share, "least": 100 * self._least})

    def result_facts(self, decision: Decision, say: Wording) -> Facts:
        rows = list(super().result_facts(decision, say).rows)
        if decision.decided_us is not None:
            share, lower = self._share(decision.unit_results)
            rows.append((say("unit-test.share"), Figure(share, 2, percent=True)))
            rows.append((say("unit-test.share-lower", percent=100 * self._confidence), Figure(lower, 2, percent=True)))
        return Facts(rows)

    def tally(self, decision: Decision) -> TallyObject:
        found = super().tally(decision)
        if decision.decided_us is not None:
            share, lower = self._share(decision.unit_results)
            found["share"], found["share_lower"] = float(share), lower
        return found

    def requirement(self, say: Wording) -> str:
        return say("unit-requirement.burn-in", percent=shown(100 * self._least, say), **self.worded_amounts(say))

    def conclusion(self, decision: Decision, specification: str, say: Wording) -> str:
        if self.least_share:
            return super().conclusion(decision, specification, say)
        return say(f"unit-protocol.burn-in-{decision.outcome}")

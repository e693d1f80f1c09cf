"""Which failures count: GOST 21317 §1.14, §1.15, App. 2 items 10 to 13."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from progon_hub.messages import Note
from progon_hub.problems import BadValueError, quoted, shows_work_done
from progon_hub.reliability.records import NOT_FAILURES, Failure, FailureClass, in_time_order


class CountingRule(StrEnum):
    INDEPENDENT = "independent"
    DEPENDENT = "dependent"
    GLITCH = "glitch"
    MISUSE = "misuse"
    FUSE_FIRST = "fuse-first"
    FUSE_AGAIN = "fuse-again"
    REPEATED_FIRST = "repeated-first"
    REPEATED = "repeated"
    REPEATED_UNFIXED = "repeated-unfixed"
    DAMAGE = "damage"
    FALSE_ALARM = "false-alarm"
    UNCLASSIFIED = "unclassified"
    # The rest arise only under a plan that judges each unit alone.
    FUSE = "fuse"
    LIMIT_STATE = "limit-state"
    REPAIRABLE = "repairable"
    UNIT_ENDED = "unit-ended"
    PAST_RUN = "past-run"


COUNTED_RULES = {
    CountingRule.INDEPENDENT,
    CountingRule.FUSE_AGAIN,
    CountingRule.REPEATED_FIRST,
    CountingRule.REPEATED_UNFIXED,
    CountingRule.UNCLASSIFIED,
    CountingRule.FUSE,
    CountingRule.LIMIT_STATE,
}


@dataclass(frozen=True)
class Counting:
    """Whether one failure counts, and by which rule of the standard."""

    failure: Failure
    rule: CountingRule
    first: str = ""
    # What a group that counts once rests on.
    fix_document: str = ""
    fix_test: str = ""
    # The plan that judges each unit alone, if it is under one.
    plan: str = ""

    @property
    def clause(self) -> Note:
        return Note(f"unit-plan-clause.{self.plan}" if self.plan else f"clause.{self.rule}")

    @property
    def counted(self) -> bool:
        return self.rule in COUNTED_RULES

    @property
    def reason(self) -> Note:
        given = self.failure.classification
        fix = {"document": self.fix_document, "test": self.fix_test}
        return Note(f"rule.{self.rule}", {"first": self.first, "primary": given.primary, "group": given.group, **fix})

    def strikes_cycle(self, strike_cycles: str) -> bool:
        """GOST 21317 §2.9"""
        return self.counted if strike_cycles == "counted" else self.failure.classification.kind not in NOT_FAILURES


def countings_of(failures: Iterable[Failure]) -> list[Counting]:
    """Whether each failure counts, in time order."""
    ordered = in_time_order(failures)
    repeats: dict[str, list[str]] = defaultdict(list)
    first_fuse: dict[str, str] = {}
    for failure in ordered:
        if failure.classification.kind is FailureClass.INDEPENDENT and failure.classification.group:
            repeats[failure.classification.group].append(failure.id)
        elif failure.classification.kind is FailureClass.FUSE:
            first_fuse.setdefault(failure.unit, failure.id)
    latest_first = [failure.classification for failure in reversed(ordered)]
    documented = {given.group: given.fix_document for given in latest_first if shows_work_done(given.fix_document)}
    tested = {given.group: given.fix_test for given in latest_first if shows_work_done(given.fix_test)}

    def counting(failure: Failure) -> Counting:
        kind, group = failure.classification.kind, failure.classification.group
        if kind is None:
            return Counting(failure, CountingRule.UNCLASSIFIED)
        if kind is FailureClass.FUSE:
            first = first_fuse[failure.unit]
            return Counting(failure, CountingRule.FUSE_FIRST if failure.id == first else CountingRule.FUSE_AGAIN, first)
        if kind is FailureClass.INDEPENDENT and len(repeats[group]) > 1:
            if group not in documented or group not in tested:
                return Counting(failure, CountingRule.REPEATED_UNFIXED)
            first = repeats[group][0]
            rule = CountingRule.REPEATED_FIRST if failure.id == first else CountingRule.REPEATED
            return Counting(failure, rule, first, documented[group], tested[group])
        return Counting(failure, CountingRule(kind.value))

    return [counting(failure) for failure in ordered]


def before_their_primaries(failures: Sequence[Failure]) -> list[Failure]:
    """No failure is caused by a later one (App. 2 item 12). People give times to the minute."""
    minute = {failure.id: failure.time_us // 60_000_000 for failure in failures}
    dependents = (f for f in failures if f.classification.kind is FailureClass.DEPENDENT)
    return [f for f in dependents if minute[f.id] < minute.get(f.classification.primary, minute[f.id])]


def broken_dependencies(failures: Sequence[Failure]) -> Iterator[tuple[Failure, BadValueError]]:
    """Each dependent failure that does not lead back to a failure of the same unit, with the cause."""
    by_id = {failure.id: failure for failure in failures}
    dependents = {f.id: f for f in failures if f.classification.kind is FailureClass.DEPENDENT}
    followed: set[str] = set()
    for failure in dependents.values():
        name = failure.classification.primary
        primary = by_id.get(name)
        if not name:
            yield failure, BadValueError("no-primary")
        elif primary is None:
            yield failure, BadValueError("unknown-primary", value=quoted(name))
        elif primary.unit != failure.unit:
            yield failure, BadValueError("primary-elsewhere", value=quoted(name), unit=quoted(primary.unit))
        elif primary.classification.kind in NOT_FAILURES:
            yield failure, BadValueError("primary-no-failure", value=quoted(name), kind=primary.classification.kind)
        path: set[str] = set()
        link = failure.id
        while link in dependents and link not in followed:
            followed.add(link)
            path.add(link)
            link = dependents[link].classification.primary
        if link in path:
            yield dependents[link], BadValueError("primary-loop")

"""Where today's rules judge a campaign otherwise than an earlier version did, and why."""

from collections import Counter
from collections.abc import Iterator

from pydantic import BaseModel
from sqlalchemy import Connection, select

from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.timeline import PlacedBoot
from progon_hub.campaigns.replay import Snapshot
from progon_hub.campaigns.state import Campaign
from progon_hub.campaigns.views.standing import digest_of
from progon_hub.messages import Note, Wording
from progon_hub.problems import some
from progon_hub.reliability.records import RULES, US_PER_HOUR
from progon_hub.reliability.rules.decision import Outcome
from progon_hub.reliability.verdict import Evidence, Verdict
from progon_hub.store.schema import rule_changes


class Figures(BaseModel):
    verdict: Outcome
    final: bool
    total_hours: float
    counted_failures: int

    @classmethod
    def of(cls, verdict: Verdict) -> "Figures":
        hours, count = float(verdict.total_hours), verdict.counted_failures
        return cls(verdict=verdict.outcome, final=verdict.final, total_hours=hours, counted_failures=count)


class RuleChangeObject(BaseModel):
    """`before` is under version `rules`, and `after` under today's."""

    rules: int
    before: Figures
    after: Figures
    text: str
    reasons: list[str]


class RuleChange(BaseModel):
    """As `rule_changes.finding` keeps it."""

    from_rules: int
    before: Figures
    after: Figures
    # Each is a key of the catalogue with its values.
    reasons: list[tuple[str, dict[str, str | int | float]]]

    def sentences(self, say: Wording) -> list[str]:
        values: dict[str, object] = {}
        for side, figures in (("before", self.before), ("after", self.after)):
            state = "" if figures.final or figures.verdict == "continue" else f" ({say('verdict.provisional')})"
            values[side], values[f"{side}_hours"] = say(f"verdict.{figures.verdict}") + state, figures.total_hours
            values[f"{side}_count"] = figures.counted_failures
        return [say("rule-change.summary", **values), *(say(key, **given) for key, given in self.reasons)]

    def worded(self, say: Wording) -> "RuleChangeObject":
        text, *reasons = self.sentences(say)
        return RuleChangeObject(rules=self.from_rules, before=self.before, after=self.after, text=text, reasons=reasons)


def change_of_verdict(old: Verdict, new: Verdict, from_rules: int, reasons: list[Note]) -> RuleChange | None:
    if (digest_of(old), old.final) == (digest_of(new), new.final):
        return None
    notes = [*reasons, *(note for note in new.remarks if note.key == "remark.before-primary")]
    values = {"from_rules": from_rules, "before": Figures.of(old), "after": Figures.of(new)}
    return RuleChange.model_validate(values | {"reasons": [(note.key, note.values) for note in notes]})


def change_of_sample(old: Sample, new: Sample) -> RuleChange | None:
    """Of one campaign, under the earlier rules and under today's."""
    return change_of_verdict(old.verdict(), new.verdict(), old.records.rules, list(_reasons(old, new)))


def rejudged(connection: Connection, snapshot: Snapshot) -> list[Campaign]:
    """Those that the upgrade judged otherwise, and that have not been signed since."""
    names = connection.scalars(select(rule_changes.c.campaign).where(rule_changes.c.finding != ""))
    found = (snapshot.campaigns[name] for name in sorted(names) if name in snapshot.campaigns)
    return [campaign for campaign in found if not _is_signed_anew(campaign)]


def _is_signed_anew(campaign: Campaign) -> bool:
    return any(signature.rules == RULES for signature in campaign.signatures)


def stored_change(connection: Connection, campaign: Campaign) -> RuleChange | None:
    """What the hub found when it was upgraded."""
    finding = connection.scalar(select(rule_changes.c.finding).where(rule_changes.c.campaign == campaign.id))
    return RuleChange.model_validate_json(finding) if finding and not _is_signed_anew(campaign) else None


def _reasons(old: Sample, new: Sample) -> Iterator[Note]:
    journals = new.records.journals
    if moved := sorted(
        {journals[n].stand for n, was in old.history.boots.items() if _offsets(was) != _offsets(new.history.boots[n])}
    ):
        yield Note("rule-change.clock", {"stands": some(moved)})
    was = {failure.id: failure for failure in old.evidence.failures}
    now = {failure.id: failure for failure in new.evidence.failures}
    redated = sorted(name for name in was.keys() & now.keys() if was[name] != now[name])
    if redated := [name for name in redated if new.sightings[name].stand not in moved]:
        yield Note("rule-change.redated", {"failures": some(redated)})
    lost = _hours(old.evidence) - _hours(new.evidence)
    if lost:
        yield Note("rule-change.hours", {"units": some(sorted(lost)), "hours": lost.total() / US_PER_HOUR})
    for kind, count in sorted(Counter(doubt.kind for doubt in new.doubts).items()):
        yield Note(f"rule-change.{kind}-doubts", {"count": count})


def _offsets(boots: dict[int, PlacedBoot]) -> list[int]:
    return [boot.offset_ms for boot in boots.values()]


def _hours(evidence: Evidence) -> Counter[str]:
    spans = Counter[str]()
    for run in evidence.runs:
        spans[run.unit] += run.end_us - run.start_us
    return spans

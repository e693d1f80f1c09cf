"""Every failure of a campaign in one shape, whatever the stage at which it was found."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from progon_hub.campaigns.definition.particulars import Component
from progon_hub.campaigns.records import Attributes, Measurement
from progon_hub.documents.forms import stand_words
from progon_hub.documents.forms.common import joined, label, sentences
from progon_hub.documents.record import CampaignRecord, FailureDetails
from progon_hub.messages import Wording
from progon_hub.reliability.records import NOT_FAILURES, US_PER_HOUR, FailureClass
from progon_hub.reliability.rules.decision import Finding

# The rows of App. 11.
Stage = Literal["mechanical", "before", "run", "after"]


@dataclass(frozen=True)
class PrintedFailure:
    """A failure as the forms list it: of the powered run, or found before it."""

    stage: Stage
    unit: str
    time_us: int | None
    symptom: str
    attributes: Attributes
    # Only inside the MTBF test.
    finding: Finding | None = None
    # The unit's own powered time by then, struck cycles included.
    unit_hours: Fraction = Fraction(0)
    measurement: Measurement | None = None
    mechanical_test: Literal["transport", "vibration"] | None = None

    @property
    def id(self) -> str:
        return self.finding.counting.failure.id if self.finding else ""

    @property
    def failure_class(self) -> FailureClass | None:
        return self.finding.counting.failure.classification.kind if self.finding else None

    @property
    def is_failure(self) -> bool:
        return self.failure_class not in NOT_FAILURES

    @property
    def decides(self) -> bool:
        return bool(self.finding and self.finding.counting.counted and not self.finding.after_decision)

    @property
    def branch(self) -> str | None:
        if cause := self.attributes.cause:
            return cause.partition(".")[0]
        return self.attributes.origin or ("operation" if self.failure_class is FailureClass.MISUSE else None)

    def component(self, record: CampaignRecord, say: Wording) -> Component | None:
        """The listed component that failed, or one named after the part or the cause."""
        if self.branch != "component":
            return None
        name = self.attributes.part or label(say, "cause", self.attributes.cause or "component.other")
        listed = (item for item in record.particulars.components if item.name.casefold() == name.casefold())
        is_module = self.attributes.cause == "component.module"
        return next(listed, Component(name=name, kind="unified-assembly" if is_module else "component"))

    def seen(self, say: Wording) -> str:
        return sentences(stand_words.symptom(say, self.symptom), self.attributes.description)

    def cause(self, say: Wording) -> str:
        return label(say, "cause", self.attributes.cause)

    def part(self) -> str:
        return joined(self.attributes.part, self.attributes.position)

    def kind(self, say: Wording) -> str:
        given, kind = self.attributes, self.failure_class
        first = "" if not self.finding else label(say, "choice", kind) if kind else say("console.unclassified")
        marks = (given.origin or self.branch, given.onset, given.extent, given.persistence)
        return joined(first, *(label(say, "attribute", mark) for mark in marks))


def cases(record: CampaignRecord) -> list[PrintedFailure]:
    return [*early_cases(record), *run_cases(record)]


def run_cases(record: CampaignRecord) -> list[PrintedFailure]:
    measured, found = {item.failure: item for item in record.measurements}, []
    for finding in record.verdict.findings:
        failure = finding.counting.failure
        symptom, attributes, _ = record.details.get(failure.id, FailureDetails())
        measurement = measured.get(failure.id)
        is_closing = measurement.stage == "after" if measurement else attributes.found == "closing-measurement"
        hours = hours_run(record, failure.unit, failure.time_us)
        stage: Stage = "after" if is_closing else "run"
        found.append(
            PrintedFailure(stage, failure.unit, failure.time_us, symptom, attributes, finding, hours, measurement)
        )
    return found


def early_cases(record: CampaignRecord) -> list[PrintedFailure]:
    """An entry in the particulars completes the hub's own for that unit and stage, or else stands alone."""
    found, completed = list(_recorded_before_the_run(record)), set()
    for given in record.particulars.early_failures:
        stage: Stage = "before" if given.stage == "inspection" else "mechanical"
        same = (at for at, case in enumerate(found) if (case.stage, case.unit) == (stage, given.unit))
        if (at := next((at for at in same if at not in completed), len(found))) == len(found):
            found.append(PrintedFailure(stage, given.unit, None, "", Attributes()))
        completed.add(at)
        found[at] = replace(
            found[at],
            symptom=given.symptom or found[at].symptom,
            attributes=Attributes(cause=given.cause, part=given.part, position=given.position),
            mechanical_test=None if given.stage == "inspection" else given.stage,
        )
    return sorted(found, key=lambda case: case.stage != "mechanical")


def knows_early_stages(record: CampaignRecord) -> bool:
    """Otherwise no failure there is not known to be none."""
    return bool(record.mechanical) or bool(record.particulars.early_failures)


def hours_run(record: CampaignRecord, unit: str, until_us: int | Fraction | None = None) -> Fraction:
    runs = record.runs_of[unit]
    spans = (max(0, (run.end_us if until_us is None else min(run.end_us, until_us)) - run.start_us) for run in runs)
    return Fraction(sum(spans), US_PER_HOUR)


def _recorded_before_the_run(record: CampaignRecord) -> Iterator[PrintedFailure]:
    for stage in record.mechanical:
        for unit, symptom in sorted(stage.failed.items()):
            yield PrintedFailure("mechanical", unit, stage.at_ms * 1000, symptom, Attributes())
    for item in record.measurements:
        if item.stage == "before" and not item.within_limits:
            yield PrintedFailure(
                "before", item.unit, item.time_ms * 1000, item.parameter, Attributes(), measurement=item
            )

"""Doubts in words, for the API, the console and the protocol. The keys are public: see docs/lab/doubts.md."""

from collections.abc import Iterator
from functools import partial

from pydantic import BaseModel, Field

from progon_hub.campaigns.actions import RuleOnDoubt
from progon_hub.campaigns.evidence.doubts import CHOICES, Doubt, DoubtKind, takes_a_time
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.records import Choice
from progon_hub.campaigns.views.rule_changes import Figures
from progon_hub.messages import Wording
from progon_hub.reliability.records import in_hours, to_iso

# Each costs a verdict for every ruling.
MOST_WITH_EFFECTS = 20


class RulingOption(BaseModel):
    ruling: Choice
    text: str
    takes_time: bool
    effect: str = Field(description="What it would do to the verdict. Empty for a ruled doubt, or past the first 20.")
    verdict: str | None = None
    total_hours: float | None = None
    counted_failures: int | None = None


class DoubtObject(BaseModel):
    id: str
    kind: DoubtKind
    units: list[str]
    stand: str | None
    start: str
    end: str
    hours: float = Field(description="Operating time in doubt. It earns nothing unless it is ruled to have been run.")
    failures: list[str]
    text: str
    holds_verdict: bool = Field(description="A ruling could change the outcome or the count of failures.")
    ruling: Choice | None
    ruling_text: str = ""
    ruled_by: str | None = None
    ruled_at: str | None = None
    reason: str = ""
    version: int
    options: list[RulingOption]


def doubt_objects(sample: Sample, say: Wording, *, with_effects: bool = True) -> list[DoubtObject]:
    waiting = sorted((d for d in sample.doubts if not d.is_ruled), key=lambda d: d not in sample.holding_doubts)
    weighed = waiting[: MOST_WITH_EFFECTS if with_effects else 0]
    return [_doubt_object(sample, doubt, say, doubt in weighed) for doubt in sample.doubts]


def _doubt_object(sample: Sample, doubt: Doubt, say: Wording, with_effects: bool) -> DoubtObject:
    campaign = sample.campaign
    shown = partial(to_iso, zone=campaign.settings.zone)
    found = DoubtObject(
        id=doubt.id,
        kind=doubt.kind,
        units=list(doubt.units),
        stand=doubt.stand,
        start=shown(doubt.start_us),
        end=shown(doubt.end_us),
        hours=float(in_hours(doubt.doubted_us)),
        failures=list(doubt.failures),
        text=say.note(doubt.note(campaign.settings.zone)),
        holds_verdict=doubt in sample.holding_doubts,
        ruling=None,
        version=campaign.version(doubt.id, RuleOnDoubt.kind),
        options=list(_options(sample, doubt, say, with_effects)),
    )
    if doubt.is_ruled:
        ruling, entry = campaign.doubt_rulings[doubt.id], campaign.edits[doubt.id, RuleOnDoubt.kind][-1]
        found.ruling, found.ruling_text = ruling.choice, _ruling_text(sample, doubt, ruling.choice, say)
        found.ruled_by, found.ruled_at, found.reason = entry.actor, shown(entry.at_ms * 1000), entry.details["reason"]
        found.failures = list(dict.fromkeys([*doubt.failures, *ruling.failures]))
        if (time_ms := entry.details.get("time_ms")) is not None:
            key = "ruling.clock-at" if doubt.boot else "ruling.stuck-sensor-failed-at"
            found.ruling_text = say(key, time=shown(time_ms * 1000)[:16].replace("T", " "))
    return found


def _ruling_text(sample: Sample, doubt: Doubt, choice: Choice, say: Wording) -> str:
    text, values = say(f"ruling.{doubt.kind}-{choice}"), doubt.note(sample.campaign.settings.zone).values
    if choice not in ("earlier", "later"):
        return text
    return say("ruling.dated", text=text.removesuffix("."), time=values["start" if choice == "earlier" else "end"])


def _options(sample: Sample, doubt: Doubt, say: Wording, with_effects: bool) -> Iterator[RulingOption]:
    for choice in CHOICES[doubt.kind]:
        text = _ruling_text(sample, doubt, choice, say)
        option = RulingOption(ruling=choice, text=text, takes_time=takes_a_time(doubt, choice), effect="")
        if with_effects:
            then = Figures.of(sample.ruled([(doubt, choice)]).verdict_as_it_stands())
            option.verdict, option.total_hours = then.verdict, then.total_hours
            option.counted_failures = then.counted_failures
            figures = {"hours": then.total_hours, "count": then.counted_failures}
            option.effect = say("doubt.effect", verdict=say(f"verdict.{then.verdict}"), **figures)
        yield option

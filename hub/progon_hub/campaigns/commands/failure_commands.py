"""What people do about a failure: report it, classify it, repair the unit and release it."""

from dataclasses import replace

from progon_hub.campaigns import actions
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.records import Attributes, Repair, Report
from progon_hub.campaigns.service import Hub
from progon_hub.messages import Note, Worded, refusal
from progon_hub.problems import ConflictError, InputError, NotFoundError, Problem, quoted
from progon_hub.reliability.counting import before_their_primaries, broken_dependencies
from progon_hub.reliability.records import Classification, FailureClass
from progon_hub.store import blobs
from progon_hub.store.names import failure_id

MAX_PHOTOS = 20
_PICTURE_MARKS = {
    "image/jpeg": (0, b"\xff\xd8\xff"),
    "image/png": (0, b"\x89PNG\r\n\x1a\n"),
    "image/webp": (8, b"WEBP"),
}


def report(hub: Hub, campaign_id: str, seen: Report) -> str:
    name = failure_id(campaign_id, seen.unit, seen.time_ms, seen.symptom)
    with hub.changing(campaign_id) as change:
        change.require_within_run(seen.unit, seen.time_ms)
        if name not in change.campaign.reports:
            change.record(actions.ReportFailure(name, *seen))
        elif change.campaign.reports[name] != seen:
            raise ConflictError.at("holds_unit", refusal("already-reported", failure=name))
    return name


def reclassified(sample: Sample, failure: str, given: Classification) -> Sample:
    """The sample as it would be. Raises InputError if the choice is unsound."""
    require_failure(sample, failure)
    if given.kind and given.kind not in sample.campaign.settings.rule.failure_classes:
        raise InputError.at("class", Worded.of(Note("problem.no-limit-state")))
    if given.primary and given.kind is not FailureClass.DEPENDENT:
        raise InputError.at("primary", refusal("stray-primary"))
    if (given.fix_document or given.fix_test) and not given.group:
        raise InputError.at("group", refusal("stray-fix"))
    after = sample.under(replace(sample.campaign, classifications={**sample.campaign.classifications, failure: given}))
    broken_before = {f.id for f, _ in broken_dependencies(sample.evidence.failures)} - {failure}
    if problems := [
        Problem("primary" if f.id == failure else f"dependent {f.id}", Worded.of(why.note))
        for f, why in broken_dependencies(after.evidence.failures)
        if f.id not in broken_before
    ]:
        raise InputError(problems)
    if any(f.id == failure for f in before_their_primaries(after.evidence.failures)):
        raise InputError.at("primary", refusal("before-primary", primary=given.primary))
    return after


def classify(
    hub: Hub, campaign_id: str, failure: str, given: Classification, attributes: Attributes, version: int | None
) -> None:
    with hub.changing(campaign_id) as change:
        campaign = change.campaign
        reclassified(change.sample(), failure, given)
        was = (campaign.classifications.get(failure, Classification()), campaign.attributes.get(failure, Attributes()))
        if (given, attributes) != was:
            change.require_version(failure, "classify", version)
            texts = (given.primary, given.group, given.fix_document, given.fix_test)
            change.record(actions.Classify(failure, given.kind, *texts, attributes))


def log_repair(hub: Hub, campaign_id: str, failure: str, repair: Repair, version: int | None) -> None:
    with hub.changing(campaign_id) as change:
        require_failure(change.sample(), failure)
        if repair != change.campaign.repairs.get(failure):
            change.require_version(failure, "repair", version)
            change.record(actions.LogRepair(failure, repair))


def attach_photo(hub: Hub, campaign_id: str, failure: str, content: bytes) -> None:
    media_type = next((name for name, (at, mark) in _PICTURE_MARKS.items() if content.startswith(mark, at)), None)
    if media_type is None:
        raise InputError.at("photo", refusal("not-a-photo"))
    with hub.changing(campaign_id) as change:
        require_failure(change.sample(), failure)
        photos, digest = change.campaign.photos.get(failure, {}), blobs.keep(change.connection, content)
        if digest not in photos:
            if len(photos) >= MAX_PHOTOS:
                raise ConflictError.at("photo", refusal("too-many-photos", limit=MAX_PHOTOS))
            change.record(actions.AttachPhoto(failure, digest, media_type))


def release(hub: Hub, campaign_id: str, failure: str, time_ms: int | None = None) -> None:
    """GOST 21317 §2.12.14: a unit returns only after the cause is found. `time_ms` says or corrects when it did."""
    with hub.changing(campaign_id) as change:
        sample = require_failure(change.sample(), failure)
        if change.campaign.classifications.get(failure, Classification()).kind is None:
            raise ConflictError.at("failure", refusal("classify-first"))
        if time_ms is not None:
            change.require_past(time_ms)
            if any(f.id == failure and time_ms // 60_000 < f.time_us // 60_000_000 for f in sample.evidence.failures):
                raise InputError.at("time", refusal("before-failure"))
        known = change.campaign.released.get(failure)
        if sample.sightings[failure].holds_unit and (known is None or time_ms not in (None, known.time_ms)):
            change.record(actions.ReleaseUnit(failure, time_ms))


def require_failure(sample: Sample, failure: str) -> Sample:
    if failure not in sample.sightings:
        raise NotFoundError.at("failure", refusal("no-such", name=quoted(failure)))
    return sample

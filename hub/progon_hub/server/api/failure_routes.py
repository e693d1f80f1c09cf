"""Failures: reporting, classifying, repairing and releasing."""

from fastapi import APIRouter, Response
from pydantic import BaseModel

from progon_hub.campaigns.commands import failure_commands
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.evidence.unit_cycles import EventPlace
from progon_hub.campaigns.records import Attributes, Repair, Report
from progon_hub.documents.json_objects import FindingObject, VerdictObject, finding_object, verdict_object
from progon_hub.messages import Wording, refusal
from progon_hub.problems import NotFoundError, quoted
from progon_hub.reliability.verdict import recurring_glitches
from progon_hub.server.api import bodies
from progon_hub.server.context import Say, TheHub, given_ms, instant_ms, shown
from progon_hub.store import blobs

router = APIRouter(prefix="/campaigns/{campaign}/failures", tags=["failures"])


class FailureView(FindingObject):
    stand: str | None
    event: EventPlace | None
    symptom: str
    holds_unit: bool
    released_at: str | None
    recurring: bool
    primary: str
    group: str
    fix_document: str
    fix_test: str
    attributes: Attributes
    version: int
    repair: Repair | None
    repair_version: int
    photos: list[str]


class Preview(BaseModel):
    before: VerdictObject
    after: VerdictObject


def _views(sample: Sample, say: Wording) -> dict[str, FailureView]:
    campaign, findings = sample.campaign, sample.verdict().findings
    recurring = {name for ids in recurring_glitches([finding.counting.failure for finding in findings]) for name in ids}
    views: dict[str, FailureView] = {}
    for finding in findings:
        name, given = finding.counting.failure.id, finding.counting.failure.classification
        sighting = sample.sightings[name]
        views[name] = {
            **finding_object(finding, campaign.settings.zone, say),
            "stand": sighting.stand,
            "event": sighting.event,
            "symptom": sighting.symptom,
            "holds_unit": sighting.holds_unit and name not in campaign.released,
            "released_at": shown(campaign, campaign.released[name].time_ms) if name in campaign.released else None,
            "recurring": name in recurring,
            "primary": given.primary,
            "group": given.group,
            "fix_document": given.fix_document,
            "fix_test": given.fix_test,
            "attributes": campaign.attributes.get(name, Attributes()),
            "version": campaign.version(name, "classify"),
            "repair": campaign.repairs.get(name),
            "repair_version": campaign.version(name, "repair"),
            "photos": list(campaign.photos.get(name, ())),
        }
    return views


@router.get("")
def list_failures(campaign: str, hub: TheHub, say: Say) -> list[FailureView]:
    """In time order."""
    return list(_views(hub.sample(campaign), say).values())


@router.get("/{failure}")
def read_failure(campaign: str, failure: str, hub: TheHub, say: Say) -> FailureView:
    return _views(failure_commands.require_failure(hub.sample(campaign), failure), say)[failure]


@router.post("", status_code=201)
def report_failure(campaign: str, body: bodies.NewFailure, hub: TheHub, say: Say) -> FailureView:
    """A failure or damage that a person saw. The same unit, time and symptom are the same failure."""
    seen = Report(body.unit, instant_ms(hub.campaign(campaign), body.time), body.symptom, body.holds_unit)
    return read_failure(campaign, failure_commands.report(hub, campaign, seen), hub, say)


@router.post("/{failure}/preview")
def preview_classification(
    campaign: str, failure: str, body: bodies.NewClassification, hub: TheHub, say: Say
) -> Preview:
    """What a classification would do to the verdict. Nothing is saved."""
    sample = hub.sample(campaign)
    after, zone = failure_commands.reclassified(sample, failure, body.classification()), sample.campaign.settings.zone
    return Preview(before=verdict_object(sample.verdict(), zone, say), after=verdict_object(after.verdict(), zone, say))


@router.put("/{failure}/classification")
def classify_failure(campaign: str, failure: str, body: bodies.NewClassification, hub: TheHub, say: Say) -> FailureView:
    """Replaces the whole classification; the earlier one stays in the audit log."""
    failure_commands.classify(
        hub.because(body.reason), campaign, failure, body.classification(), body.attributes, body.version
    )
    return read_failure(campaign, failure, hub, say)


@router.put("/{failure}/repair")
def log_repair(campaign: str, failure: str, body: bodies.NewRepair, hub: TheHub, say: Say) -> FailureView:
    failure_commands.log_repair(hub, campaign, failure, Repair(**body.model_dump(exclude={"version"})), body.version)
    return read_failure(campaign, failure, hub, say)


@router.post("/{failure}/release")
def release_unit(campaign: str, failure: str, hub: TheHub, say: Say, body: bodies.Dated | None = None) -> FailureView:
    """The unit is repaired. It rejoins at the next cycle, once none of its failures holds it."""
    failure_commands.release(hub, campaign, failure, given_ms(hub.campaign(campaign), body.time if body else None))
    return read_failure(campaign, failure, hub, say)


@router.post("/{failure}/photos", openapi_extra=bodies.RAW_BODY)
def attach_photo(campaign: str, failure: str, content: bodies.RawBody, hub: TheHub, say: Say) -> FailureView:
    """The body is a JPEG, PNG or WebP file."""
    failure_commands.attach_photo(hub, campaign, failure, content)
    return read_failure(campaign, failure, hub, say)


@router.get("/{failure}/photos/{photo}", response_class=Response, responses={200: {"content": {"image/*": {}}}})
def read_photo(campaign: str, failure: str, photo: str, hub: TheHub) -> Response:
    with hub.reading(campaign) as (connection, found):
        media_type = found.photos.get(failure, {}).get(photo)
        content = blobs.fetch(connection, photo) if media_type else None
    if content is None:
        raise NotFoundError.at("photo", refusal("no-such", name=quoted(photo)))
    return Response(content, media_type=media_type)

"""Failures: reporting, classifying and releasing."""

from fastapi import APIRouter

from progon_hub.campaigns.campaign import Report
from progon_hub.campaigns.sample import Sample
from progon_hub.documents.json_objects import FindingObject, finding_object
from progon_hub.messages import Wording
from progon_hub.problems import InputError
from progon_hub.reliability.records import Classification, FailureClass, to_us
from progon_hub.web import bodies
from progon_hub.web.context import Say, TheHub

router = APIRouter(prefix="/campaigns/{campaign}/failures", tags=["failures"])


class FailureView(FindingObject):
    stand: str | None
    symptom: str
    holds_unit: bool
    primary: str
    group: str
    fix_document: str
    fix_test: str


def _views(sample: Sample, say: Wording) -> dict[str, FailureView]:
    views: dict[str, FailureView] = {}
    for finding in sample.verdict().findings:
        failure = finding.ruling.failure
        sighting, given = sample.sightings[failure.id], failure.classification
        views[failure.id] = {
            **finding_object(finding, sample.campaign.settings.zone, say),
            "stand": sighting.stand,
            "symptom": sighting.symptom,
            "holds_unit": sighting.holds_unit and failure.id not in sample.campaign.released,
            "primary": given.primary,
            "group": given.group,
            "fix_document": given.fix_document,
            "fix_test": given.fix_test,
        }
    return views


@router.get("")
def list_failures(campaign: str, hub: TheHub, say: Say) -> list[FailureView]:
    """In time order."""
    return list(_views(hub.sample(campaign), say).values())


@router.post("", status_code=201)
def report_failure(campaign: str, body: bodies.NewFailure, hub: TheHub, say: Say) -> FailureView:
    """A failure or damage that a person saw. The same unit, time and symptom are the same failure."""
    failure = hub.desk.report(campaign, Report(body.unit, to_us(body.time) // 1000, body.symptom, body.holds_unit))
    return _views(hub.sample(campaign), say)[failure]


@router.put("/{failure}/classification")
def classify_failure(campaign: str, failure: str, body: bodies.NewClassification, hub: TheHub, say: Say) -> FailureView:
    """Replaces the whole classification; the earlier one stays in the audit log."""
    if body.primary and body.kind is not FailureClass.DEPENDENT:
        raise InputError.at("primary", "only a dependent failure has one")
    if (body.fix_document or body.fix_test) and not body.group:
        raise InputError.at("group", "a fix belongs to a group of repeated failures; name it")
    classification = Classification(body.kind, body.primary, body.group, body.fix_document, body.fix_test)
    hub.desk.classify(campaign, failure, classification, body.reason)
    return _views(hub.sample(campaign), say)[failure]


@router.post("/{failure}/release")
def release_unit(campaign: str, failure: str, hub: TheHub, say: Say) -> FailureView:
    """The unit is repaired. It rejoins at the next cycle, once none of its failures holds it."""
    hub.desk.release(campaign, failure)
    return _views(hub.sample(campaign), say)[failure]

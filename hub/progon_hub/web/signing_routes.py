"""Where the verdict stands, and its signatures."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel

from progon_hub.campaigns import signing
from progon_hub.documents.evidence import freeze
from progon_hub.documents.json_objects import NoteObject, VerdictObject, note_objects, verdict_object
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, NotFoundError
from progon_hub.store import blobs
from progon_hub.web import bodies
from progon_hub.web.context import Say, TheHub
from progon_hub.web.times import shown

router = APIRouter(prefix="/campaigns/{campaign}", tags=["verdict"])


class SignatureView(BaseModel):
    revision: int
    time: str
    signer: str
    sha256: str
    summary: dict[str, Any]


class StandingView(BaseModel):
    status: signing.Status
    verdict: VerdictObject
    digest: str
    before_signing: list[NoteObject]
    earliest_accept: str | None
    signatures: list[SignatureView]


@router.get("/standing")
def read_standing(campaign: str, hub: TheHub, say: Say) -> StandingView:
    """`revised` means that the verdict now differs from the one last signed, which is kept."""
    with hub.reading(campaign) as (connection, found):
        now = signing.standing(connection, hub.ledger.samples.get(connection, found), hub.now_ms())
    return StandingView(
        status=now.status,
        verdict=verdict_object(now.verdict, found.settings.zone, say),
        digest=now.digest,
        before_signing=note_objects(now.blockers, say),
        earliest_accept=shown(found, now.earliest_accept_ms // 1000 * 1000) if now.earliest_accept_ms else None,
        signatures=[
            SignatureView(
                revision=s.revision, time=shown(found, s.at_ms), signer=s.actor, sha256=s.sha256, summary=s.summary
            )
            for s in found.signatures
        ],
    )


@router.post("/signatures")
def sign_verdict(campaign: str, body: bodies.Signing, hub: TheHub, say: Say) -> StandingView:
    """Freezes the verdict and its three files. It must be final, with its quotas met and its measurements made."""
    if hub.actor == "api-token":
        raise ConflictError.at("signer", refusal("not-a-person"))
    signing.sign(hub.desk, campaign, body.digest, freeze)
    return read_standing(campaign, hub, say)


@router.get("/signatures/{revision}", response_class=Response, responses={200: {"content": {"application/zip": {}}}})
def read_signed_files(campaign: str, revision: int, hub: TheHub) -> Response:
    """The three files and verdict.json, as they were signed."""
    with hub.reading(campaign) as (connection, found):
        signature = next((s for s in found.signatures if s.revision == revision), None)
        content = signature and blobs.fetch(connection, signature.sha256)
    if not content:
        raise NotFoundError.at("revision", refusal("no-such", name=revision))
    headers = {"Content-Disposition": f'attachment; filename="{found.id}-signed-{revision}.zip"'}
    return Response(content, media_type="application/zip", headers=headers)

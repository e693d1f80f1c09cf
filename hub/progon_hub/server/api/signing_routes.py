"""Where the verdict stands, and its signatures."""

import threading
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from progon_hub.campaigns.commands import signing_commands
from progon_hub.campaigns.commands.paperwork_commands import give_number
from progon_hub.campaigns.replay import CampaignCache
from progon_hub.campaigns.views import standing
from progon_hub.campaigns.views.rule_changes import RuleChangeObject, stored_change
from progon_hub.documents import signed
from progon_hub.documents.bundle.making import live_bundle
from progon_hub.documents.doubt_objects import DoubtObject, doubt_objects
from progon_hub.documents.json_objects import NoteObject, VerdictObject, note_objects, verdict_object
from progon_hub.messages import refusal
from progon_hub.problems import ConflictError, NotFoundError
from progon_hub.server.api import bodies
from progon_hub.server.context import FILE_TYPES, Say, TheHub, as_file, download, shown, unless_busy
from progon_hub.store import blobs

router = APIRouter(prefix="/campaigns/{campaign}", tags=["verdict"])
_packing = threading.Semaphore()


class SignatureView(BaseModel):
    revision: int
    time: str
    signer: str
    sha256: str
    summary: dict[str, Any]
    rules: int = Field(description="The version of the rules that judged it.")
    files: dict[str, str] = Field(description="The SHA-256 of the bundle and of each protocol, by the file's name.")


class StandingView(BaseModel):
    status: standing.Status
    verdict: VerdictObject
    digest: str
    before_signing: list[NoteObject]
    earliest_accept: str | None
    signatures: list[SignatureView]
    doubts: list[DoubtObject]
    rule_change: RuleChangeObject | None = Field(
        description="What the hub found at its upgrade, if the corrected rules judged the campaign otherwise."
    )


@router.get("/standing")
def read_standing(campaign: str, hub: TheHub, say: Say) -> StandingView:
    """`revised` means that the verdict now differs from the one last signed, which is kept."""
    with hub.reading(campaign) as (connection, found):
        now = standing.standing(connection, sample := hub.cache.sample(connection, found), hub.now_ms(), hub.cache)
        change = stored_change(connection, found)
    return StandingView(
        status=now.status,
        verdict=verdict_object(now.verdict, found.settings.zone, say),
        digest=now.digest,
        before_signing=note_objects(now.blockers, say),
        earliest_accept=shown(found, now.earliest_accept_ms // 1000 * 1000) if now.earliest_accept_ms else None,
        signatures=[
            SignatureView(
                revision=s.revision,
                time=shown(found, s.at_ms),
                signer=s.actor,
                sha256=s.sha256,
                summary=s.summary,
                rules=s.rules,
                files=s.files,
            )
            for s in found.signatures
        ],
        doubts=doubt_objects(sample, say),
        rule_change=change.worded(say) if change else None,
    )


@router.post("/signatures")
def sign_verdict(campaign: str, body: bodies.Signing, hub: TheHub, say: Say) -> StandingView:
    """Freezes the verdict, its evidence and its protocol. It must be final, with quotas met and measurements made."""
    if hub.actor == "api-token":
        raise ConflictError.at("signer", refusal("not-a-person"))
    with hub.reading(campaign) as (connection, found):
        is_due = signing_commands.ready_to_sign(
            connection, hub.cache.sample(connection, found), body.digest, hub.now_ms()
        )
    if is_due:
        # Only now, so that a refused signature spends no number; and first, since the protocol prints it.
        give_number(hub, campaign)
    with hub.reading(campaign) as (connection, found):
        now_ms, sample = hub.now_ms(), CampaignCache().sample(connection, found)
        ready = signing_commands.ready_to_sign(connection, sample, body.digest, now_ms)
        prepared = signed.prepare(connection, sample, hub.actor, now_ms) if ready else None
    if ready and prepared:
        # The entry bears the time that the protocol prints.
        signing_commands.sign(replace(hub, now_ms=lambda: now_ms), ready, prepared)
    return read_standing(campaign, hub, say)


@router.get("/signatures/{revision}", **as_file(FILE_TYPES["zip"]))
def read_signed_files(campaign: str, revision: int, hub: TheHub) -> Response:
    """The three files and verdict.json, as they were signed."""
    with hub.reading(campaign) as (connection, found):
        signature = next((s for s in found.signatures if s.revision == revision), None)
        content = signature and blobs.fetch(connection, signature.sha256)
    if not content:
        raise NotFoundError.at("revision", refusal("no-such", name=revision))
    return download(content, f"{found.id}-signed-{revision}.zip")


@router.get("/signatures/{revision}/{file}", **as_file(*FILE_TYPES.values()))
def read_signed_file(campaign: str, revision: int, file: str, hub: TheHub) -> Response:
    """`bundle.zip`, or a protocol such as `protocol.ru.pdf`, byte for byte as it was signed."""
    with hub.reading(campaign) as (connection, found):
        content = signed.signed_file(connection, found, revision, file)
    return download(content, f"{found.id}-signed-{revision}-{file}")


@router.get("/bundle.zip", **as_file(FILE_TYPES["zip"]))
def read_present_bundle(campaign: str, hub: TheHub) -> Response:
    """An unsigned evidence bundle as of now, for `progon verify`. One is made at a time."""
    with unless_busy(_packing, "bundle", refusal("bundle-busy")), hub.reading(campaign) as (connection, found):
        return download(live_bundle(connection, CampaignCache().sample(connection, found)), f"{found.id}-bundle.zip")

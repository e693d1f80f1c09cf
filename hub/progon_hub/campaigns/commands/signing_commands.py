"""Signing in two steps, so that stands and people do not wait for the database while the files are made."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from progon_hub.campaigns.actions import Sign
from progon_hub.campaigns.evidence.sample import Sample
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.views.standing import standing
from progon_hub.messages import Worded, refusal
from progon_hub.problems import ConflictError, Problem
from progon_hub.reliability.records import RULES
from progon_hub.store import blobs
from progon_hub.store.schema import actions


class Ready(NamedTuple):
    """The state that the files are made from."""

    campaign: str
    digest: str
    last_entry: int
    at_ms: int


class Prepared(NamedTuple):
    # The three files and the verdict, as a zip.
    frozen: bytes
    summary: dict[str, Any]
    files: dict[str, bytes]


def ready_to_sign(connection: Connection, sample: Sample, digest: str, now_ms: int) -> Ready | None:
    """`digest` is that of the verdict which the signer saw. None if it is signed already."""
    now = standing(connection, sample, now_ms)
    if now.digest != digest:
        raise ConflictError.at("digest", refusal("verdict-changed"))
    if now.blockers:
        raise ConflictError(Problem("waiting_for", Worded.of(note)) for note in now.blockers)
    last_entry = select(func.max(actions.c.id)).where(actions.c.campaign == sample.campaign.id)
    ready = Ready(sample.campaign.id, digest, connection.execute(last_entry).scalar_one(), now_ms)
    return None if now.status == "signed" else ready


def sign(hub: Hub, ready: Ready, prepared: Prepared) -> None:
    """Events that came meanwhile stop it only if they move the verdict; any entry of a person's does."""
    with hub.changing(ready.campaign) as change:
        still = ready_to_sign(change.connection, change.sample(), ready.digest, ready.at_ms)
        if still is None:
            return
        if still != ready:
            raise ConflictError.at("campaign", refusal("changed-while-signing"))
        frozen = blobs.keep(change.connection, prepared.frozen)
        files = {name: blobs.keep(change.connection, content) for name, content in prepared.files.items()}
        change.record(Sign(ready.digest, frozen, prepared.summary, files, RULES))

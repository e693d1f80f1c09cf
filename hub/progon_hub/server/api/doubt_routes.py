"""What the evidence cannot settle, and engineers' rulings on it."""

from fastapi import APIRouter

from progon_hub.campaigns.commands import ruling_commands
from progon_hub.documents.doubt_objects import DoubtObject, doubt_objects
from progon_hub.server.api import bodies
from progon_hub.server.context import Say, TheHub, given_ms

router = APIRouter(prefix="/campaigns/{campaign}/doubts", tags=["doubts"])


@router.get("")
def list_doubts(campaign: str, hub: TheHub, say: Say) -> list[DoubtObject]:
    """Open and ruled, in time order. One that later evidence settles leaves the list."""
    return doubt_objects(hub.sample(campaign), say)


@router.post("/{doubt}/ruling")
def rule_on_doubt(campaign: str, doubt: str, body: bodies.NewRuling, hub: TheHub, say: Say) -> list[DoubtObject]:
    """One of the doubt's `options`. It replaces an earlier ruling, which stays in the audit log."""
    time_ms = given_ms(hub.campaign(campaign), body.time)
    ruling_commands.rule(hub.because(body.reason), campaign, doubt, body.ruling, time_ms, body.version)
    return list_doubts(campaign, hub, say)

"""Stands' codes and credentials, and the hub's certificate."""

from datetime import UTC
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field, StrictInt

from progon_hub.admin.access import joining
from progon_hub.admin.access.callers import AccessError, Author
from progon_hub.admin.access.sign_in import Gate
from progon_hub.campaigns.service import Hub
from progon_hub.ingest.trust.certificates import Certificates
from progon_hub.reliability.cyclograms.model import Strict
from progon_hub.reliability.records import to_iso
from progon_hub.server.context import TheHub

router = APIRouter(tags=["joining"])


class NewStandCode(Strict):
    stand: str
    minutes: Annotated[StrictInt, Field(ge=1, le=joining.MAX_MINUTES)] = joining.DEFAULT_MINUTES


class StandCode(BaseModel):
    stand: str
    code: str = Field(description="Shown only now.")
    expires: str


class Joining(Strict):
    stand: str
    code: str


class Credential(BaseModel):
    stand: str
    secret: str = Field(description="Shown only now.")
    server_name: str = Field(description="The name to ask for in the TLS handshake.")
    authorities: str = Field(description="The hub's certificate has a chain to one of these, in PEM.")
    names: list[str] = Field(description="The hub's certificate bears one of these.")


class StandingView(BaseModel):
    stand: str
    state: joining.State
    since: str | None
    code_expires: str | None

    @classmethod
    def of(cls, standing: joining.Standing) -> "StandingView":
        since, expires = (_iso(ms) if ms is not None else None for ms in (standing.since_ms, standing.code_expires_ms))
        return cls(stand=standing.stand, state=standing.state, since=since, code_expires=expires)


@router.post("/join")
def join_hub(body: Joining, request: Request, hub: TheHub) -> Credential:
    """Gives a stand its credential for a one-time code, and ends its earlier one. `progon-agent join` calls it."""
    address, gate = request.client.host if request.client else "", _gate(request)
    with gate.attempts.trying(None, address), hub.database.writing() as connection:
        secret = joining.join(connection, _author(hub), body.stand, body.code, address, gate.now_ms())
        introduction = _certificates(request).introduction()
    request.app.state.note_credentials()
    return Credential(stand=body.stand, secret=secret, **introduction._asdict())


@router.post("/stand-codes", status_code=201)
def create_stand_code(body: NewStandCode, request: Request, hub: TheHub) -> StandCode:
    """With it, this stand can join once. It ends the stand's earlier code."""
    _certificates(request)
    with hub.database.writing() as connection:
        code, expires_ms = joining.make_code(
            connection, _author(hub), body.stand, body.minutes, _gate(request).now_ms()
        )
    return StandCode(stand=body.stand, code=code, expires=_iso(expires_ms))


@router.get("/stand-credentials")
def list_stand_credentials(request: Request, hub: TheHub) -> list[StandingView]:
    """Each stand that has been in touch, has units, has joined, is revoked or has an open code."""
    with hub.database.reading() as connection:
        return list(map(StandingView.of, joining.standings(connection, hub.ledger, _gate(request).now_ms())))


@router.delete("/stand-credentials/{stand}")
def revoke_stand(stand: str, request: Request, hub: TheHub) -> StandingView:
    """Cuts its connections, and refuses it until it joins again. What it has sent stays."""
    with hub.database.writing() as connection:
        standing = joining.revoke(connection, hub.ledger, _author(hub), stand, _gate(request).now_ms())
    request.app.state.note_credentials()
    return StandingView.of(standing)


def _certificates(request: Request) -> Certificates:
    certificates: Certificates | None = request.app.state.certificates
    if certificates is None:
        raise AccessError(HTTPStatus.CONFLICT, "stand", "no-tls")
    return certificates


def _gate(request: Request) -> Gate:
    gate: Gate = request.app.state.gate
    return gate


def _author(hub: Hub) -> Author:
    return Author(hub.actor, hub.reason, hub.now_ms)


def _iso(at_ms: int) -> str:
    return to_iso(at_ms * 1000, UTC)

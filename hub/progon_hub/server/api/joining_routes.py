"""Stands' codes and credentials."""

from datetime import UTC
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field, StrictInt

from progon_hub.admin.access import joining
from progon_hub.admin.access.callers import AccessError
from progon_hub.ingest.trust.certificates import Certificates
from progon_hub.reliability.cyclograms.model import Strict
from progon_hub.reliability.records import to_iso
from progon_hub.server.context import Services, TheHub, TheServices, address_of, author_of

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
    def of(cls, status: joining.JoinStatus) -> "StandingView":
        since, expires = (_iso(ms) if ms is not None else None for ms in (status.since_ms, status.code_expires_ms))
        return cls(stand=status.stand, state=status.state, since=since, code_expires=expires)


@router.post("/join")
def join_hub(body: Joining, request: Request, services: TheServices, hub: TheHub) -> Credential:
    """Gives a stand its credential for a one-time code, and ends its earlier one. `progon-agent join` calls it."""
    address, sign_in = address_of(request), services.sign_in
    with sign_in.attempts.trying(None, address), hub.database.writing() as connection:
        secret = joining.join(connection, author_of(hub), body.stand, body.code, address, sign_in.now_ms())
        introduction = _certificates(services).introduction()
    services.note_credentials()
    return Credential(stand=body.stand, secret=secret, **introduction._asdict())


@router.post("/stand-codes", status_code=201)
def create_stand_code(body: NewStandCode, services: TheServices, hub: TheHub) -> StandCode:
    """With it, this stand can join once. It ends the stand's earlier code."""
    _certificates(services)
    with hub.database.writing() as connection:
        code, expires_ms = joining.make_code(
            connection, author_of(hub), body.stand, body.minutes, services.sign_in.now_ms()
        )
    return StandCode(stand=body.stand, code=code, expires=_iso(expires_ms))


@router.get("/stand-credentials")
def list_stand_credentials(services: TheServices, hub: TheHub) -> list[StandingView]:
    """Each stand that has been in touch, has units, has joined, is revoked or has an open code."""
    with hub.database.reading() as connection:
        return list(map(StandingView.of, joining.join_statuses(connection, hub.cache, services.sign_in.now_ms())))


@router.delete("/stand-credentials/{stand}")
def revoke_stand(stand: str, services: TheServices, hub: TheHub) -> StandingView:
    """Cuts its connections, and refuses it until it joins again. What it has sent stays."""
    with hub.database.writing() as connection:
        status = joining.revoke(connection, hub.cache, author_of(hub), stand, services.sign_in.now_ms())
    services.note_credentials()
    return StandingView.of(status)


def _certificates(services: Services) -> Certificates:
    if services.certificates is None:
        raise AccessError(HTTPStatus.CONFLICT, "stand", "no-tls")
    return services.certificates


def _iso(at_ms: int) -> str:
    return to_iso(at_ms * 1000, UTC)

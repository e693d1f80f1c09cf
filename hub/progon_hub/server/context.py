"""What routes and pages work with: their dependencies, and times and files on their way in and out."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from http import HTTPStatus
from threading import Semaphore
from typing import Annotated, Any

from fastapi import Depends, FastAPI, Request, Response

from progon_hub.admin.access.callers import AccessError, Author, Caller
from progon_hub.admin.access.sign_in import SignIn
from progon_hub.admin.backups.reported_state import ReportedStates
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.state import Campaign
from progon_hub.formats.rendering.output import MEDIA_TYPES
from progon_hub.ingest.trust.certificates import Certificates
from progon_hub.messages import Language, Wording, refusal
from progon_hub.problems import BadValueError, ConflictError, InputError, clean_text
from progon_hub.reliability.records import to_iso, to_us
from progon_hub.server.live_views import Assessments, WallFeed

FILE_TYPES = {"zip": "application/zip", **MEDIA_TYPES}


@dataclass
class Services:
    """All that lasts from one request to the next. The defaults are those of a hub with no ports."""

    hub: Hub
    sign_in: SignIn
    reported_states: ReportedStates
    wall_feed: WallFeed
    broker_is_up: Callable[[], bool]
    database_is_up: Callable[[], bool] = lambda: True
    is_stopping: Callable[[], bool] = lambda: False
    assessments: Assessments = field(default_factory=Assessments)
    # None without TLS.
    certificates: Certificates | None = None
    allows_plain_stands: bool = True
    # Called when a stand has joined or been revoked.
    note_credentials: Callable[[], None] = lambda: None


class HubApp(FastAPI):
    """Its `services` take the place of the untyped `state`."""

    services: Services


def services_of(request: Request) -> Services:
    app = request.app
    assert isinstance(app, HubApp)
    return app.services


def caller_of(request: Request) -> Caller | None:
    """Whoever the guard has identified."""
    return caller if isinstance(caller := request.scope.get("user"), Caller) else None


def author_of(hub: Hub) -> Author:
    return Author(hub.actor, hub.reason, hub.now_ms)


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def wording_of(request: Request) -> Wording:
    """For a refusal that comes before `lang` is checked."""
    return Wording(Language.RU if request.query_params.get("lang") == Language.RU else Language.EN)


# These are coroutines, since FastAPI would hand a plain function to a thread.
async def _services(request: Request) -> Services:
    return services_of(request)


async def _caller(request: Request) -> Caller:
    if (caller := caller_of(request)) is None:
        raise AccessError(HTTPStatus.UNAUTHORIZED, "Authorization", "stranger")
    return caller


async def _hub(request: Request) -> Hub:
    try:
        reason = clean_text(request.query_params.get("why", ""))
    except BadValueError as error:
        raise InputError.at("why", wording_of(request).note(error.note)) from None
    caller = caller_of(request)
    return replace(services_of(request).hub, actor=caller.name if caller else "", reason=reason)


async def _wording(lang: Language = Language.EN) -> Wording:
    return Wording(lang)


TheServices = Annotated[Services, Depends(_services)]
TheCaller = Annotated[Caller, Depends(_caller)]
TheHub = Annotated[Hub, Depends(_hub)]
Say = Annotated[Wording, Depends(_wording)]


def instant_ms(campaign: Campaign, moment: datetime, place: str = "time") -> int:
    """A time with no offset is in the campaign's zone."""
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=campaign.settings.zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InputError.at(place, refusal("clock-change"))
    return to_us(moment) // 1000


def given_ms(campaign: Campaign, moment: datetime | None) -> int | None:
    return None if moment is None else instant_ms(campaign, moment)


def shown(campaign: Campaign, time_ms: int) -> str:
    return to_iso(time_ms * 1000, campaign.settings.zone)


@contextmanager
def unless_busy(limit: Semaphore, place: str, cause: str) -> Iterator[None]:
    """Heavy work is refused rather than queued, so that it cannot starve the stands."""
    if not limit.acquire(blocking=False):
        raise ConflictError.at(place, cause)
    try:
        yield
    finally:
        limit.release()


def download(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=FILE_TYPES[name.rpartition(".")[2]], headers=headers)


def as_file(*media_types: str) -> dict[str, Any]:
    """A route's options that show it in the schema as giving a file."""
    return {"response_class": Response, "responses": {200: {"content": {kind: {} for kind in media_types}}}}

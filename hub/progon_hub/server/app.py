"""Puts the routes together."""

from collections.abc import Callable
from functools import cache
from importlib.metadata import version

from fastapi import APIRouter, Depends, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.routing import BaseRoute

from progon_hub.admin.access.callers import FILE_TOKEN, Author
from progon_hub.admin.access.sign_in import SignIn, real_clock_ms
from progon_hub.admin.backups.reported_state import ReportedStates
from progon_hub.campaigns.service import Hub
from progon_hub.problems import InputError
from progon_hub.server.api import (
    access_routes,
    alert_routes,
    calc_routes,
    campaign_routes,
    document_routes,
    doubt_routes,
    failure_routes,
    guard,
    joining_routes,
    maintenance_routes,
    metrics,
    run_routes,
    sample_routes,
    signing_routes,
    stand_routes,
    time_line_routes,
    verdict_routes,
)
from progon_hub.server.api.errors import Refusal, refuse
from progon_hub.server.console import calc_pages, campaign_pages, changes, document_pages, hub_pages
from progon_hub.server.context import HubApp, Services
from progon_hub.server.live_views import WallFeed


def make_app(
    hub: Hub, token: str, broker_is_up: Callable[[], bool], real_ms: Callable[[], int] = real_clock_ms
) -> HubApp:
    # FastAPI's own documentation pages load scripts from the internet, which factories do not have.
    app = HubApp(title="Progon", version=version("progon"), docs_url=None, redoc_url=None)
    sign_in = SignIn(hub.database, real_ms, token, Author(FILE_TOKEN, "", hub.now_ms))
    app.services = services = Services(hub, sign_in, ReportedStates(hub.cache), WallFeed(hub), broker_is_up)
    guard.install(app)
    metrics.install(app)
    for error in (InputError, RequestValidationError, HTTPException):
        app.add_exception_handler(error, refuse)
    app.router.routes += _shared_routes()
    app.mount("/static", StaticFiles(packages=[("progon_hub.server.console", "static")]))

    @app.get("/healthz", responses={503: {"description": "The broker or the database is down."}})
    async def health(response: Response) -> dict[str, str]:
        if broker_is_up() and services.database_is_up():
            return {"status": "ok"}
        response.status_code = 503
        return {"status": "the broker is down" if services.database_is_up() else "the database is down"}

    return app


@cache
def _shared_routes() -> list[BaseRoute]:
    """They find their hub through the request. Building them takes half a second, so a process does it once."""
    router = APIRouter()
    for routes in (
        access_routes,
        campaign_routes,
        sample_routes,
        run_routes,
        time_line_routes,
        failure_routes,
        doubt_routes,
        verdict_routes,
        signing_routes,
        document_routes,
        stand_routes,
        joining_routes,
        alert_routes,
        maintenance_routes,
        calc_routes,
    ):
        router.include_router(
            routes.router,
            prefix="/api/v1",
            # The guard checks the token; this only puts it in the schema.
            dependencies=[Depends(HTTPBearer(auto_error=False))],
            responses={"4XX": {"model": Refusal, "description": "Refused"}},
        )

    for pages in (hub_pages, calc_pages, campaign_pages, document_pages, changes):
        router.include_router(pages.router, include_in_schema=False)
    return router.routes

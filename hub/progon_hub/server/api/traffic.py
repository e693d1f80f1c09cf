"""Counts and logs every HTTP request, and answers for a database that is away."""

import logging
import time
from http import HTTPMethod, HTTPStatus

from prometheus_client import Counter, Histogram
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from progon_hub.ingest.meters import BUCKETS_S
from progon_hub.problems import Problem
from progon_hub.server.api.errors import problem_response
from progon_hub.server.console.rendering import Page

_REQUESTS = Counter("progon_http_requests", "Requests answered.", ["method", "status"], registry=None)
_SECONDS = Histogram("progon_http_request_seconds", "From arrival to answer.", buckets=BUCKETS_S, registry=None)
METERS = (_REQUESTS, _SECONDS)
_AWAY_HEADERS = {"Retry-After": "5", "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_log = logging.getLogger(__name__)


class Traffic:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        arrived_s, is_answered = time.monotonic(), False

        async def noting_send(message: Message) -> None:
            nonlocal is_answered
            if message["type"] == "http.response.start":
                is_answered = True
                _note(scope, message["status"], time.monotonic() - arrived_s)
            await send(message)

        try:
            await self._app(scope, receive, noting_send)
        except* (OperationalError, PoolTimeoutError) as errors:
            why = getattr(errors.exceptions[0], "orig", errors.exceptions[0])
            _log.error("The database could not serve a request: %s", " ".join(str(why).split()))
            if is_answered:
                await send({"type": "http.response.body"})
            else:
                problems = [Problem("database", Page(Request(scope)).say("refusal.database-away"))]
                response = problem_response(HTTPStatus.SERVICE_UNAVAILABLE, problems, _AWAY_HEADERS)
                await response(scope, receive, noting_send)
        finally:
            if not is_answered:
                _note(scope, HTTPStatus.INTERNAL_SERVER_ERROR, time.monotonic() - arrived_s)
        return None


def _note(scope: Scope, status: int, seconds: float) -> None:
    """A request is named by its route's function, since its path and query may hold anything."""
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
    _REQUESTS.labels(method, int(status)).inc()
    _SECONDS.observe(seconds)
    if _log.isEnabledFor(level := logging.DEBUG if method in ("GET", "HEAD") and status < 400 else logging.INFO):
        caller, route = scope.get("state", {}).get("caller"), getattr(scope.get("endpoint"), "__name__", None)
        fields = {"method": method, "route": route, "status": int(status), "seconds": round(seconds, 3)}
        fields |= {"caller": caller and caller.name, "address": (scope.get("client") or [None])[0]}
        _log.log(level, "%s %s %d", method, route or "-", status, extra={"fields": fields})

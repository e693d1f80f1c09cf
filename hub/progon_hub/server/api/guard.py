"""Decides who is asking and whether they may, before any route sees the request."""

import secrets
from http import HTTPStatus
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from progon_hub.admin.access.callers import AccessError, Caller
from progon_hub.admin.access.sign_in import SignIn
from progon_hub.server.api.access_rules import API, LOGIN_PATHS, READING_METHODS, Rules
from progon_hub.server.api.errors import problem_response
from progon_hub.server.context import HubApp, wording_of

OPEN_PATHS = ("/", "/healthz", "/openapi.json", "/ca.pem", *LOGIN_PATHS)
STATIC = "/static/"
UPLOAD_ENDINGS = ("/photos", "/upload")
MAX_ANONYMOUS_BYTES, MAX_BODY_BYTES, MAX_UPLOAD_BYTES = 16 * 2**10, 2 * 2**20, 16 * 2**20
_SAFETY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # Under no-referrer a browser would give the hub's own forms the origin "null".
    "Referrer-Policy": "same-origin",
}


class _SignedOutError(Exception):
    """Whoever opened this stream has lost the right to it."""


def install(app: HubApp) -> None:
    rules = Rules(app)
    app.openapi = lambda: rules.schema  # type: ignore[method-assign]
    app.add_middleware(Guard, sign_in=app.services.sign_in, rules=rules)
    app.add_exception_handler(AccessError, _refuse)
    app.add_exception_handler(Exception, _crashed)


class Guard:
    def __init__(self, app: ASGIApp, sign_in: SignIn, rules: Rules) -> None:
        self._app, self._sign_in, self._rules = app, sign_in, rules

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        if scope["type"] != "http":
            return await send({"type": "websocket.close"})
        request = Request(scope, receive)
        caller = scope["user"] = await self._identify(request)
        guarded_send = self._guarded(request, caller, send)
        try:
            self._admit(request, caller)
            unread: list[Message] = [{"type": "http.request", "body": await _body(request, caller)}]
        except AccessError as error:
            response = _to_sign_in(request) if _wants_page(request, error) else await _refuse(request, error)
            return await response(scope, receive, guarded_send)
        except ClientDisconnect:
            return None

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        try:
            await self._app(scope, replay, guarded_send)
        except* _SignedOutError:
            await send({"type": "http.response.body"})
        return None

    async def _identify(self, request: Request) -> Caller | None:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return await run_in_threadpool(self._sign_in.by_token, token.strip())
        session = request.cookies.get(self._sign_in.cookie_name)
        return await run_in_threadpool(self._sign_in.by_session, session) if session else None

    def _admit(self, request: Request, caller: Caller | None) -> None:
        path, headers = request.scope["path"], request.headers
        if path in LOGIN_PATHS:
            if "origin" in headers and headers["origin"].partition("://")[2].lower() != headers.get("host", "").lower():
                raise AccessError(HTTPStatus.FORBIDDEN, "Origin", "foreign-origin")
            return
        if caller is None:
            if path in OPEN_PATHS or path.startswith(STATIC):
                return
            raise AccessError(HTTPStatus.UNAUTHORIZED, "Authorization", "stranger")
        needs_csrf = caller.csrf and request.method not in READING_METHODS
        if needs_csrf and not secrets.compare_digest(headers.get("x-csrf-token", "").encode(), caller.csrf.encode()):
            raise AccessError(HTTPStatus.FORBIDDEN, "X-CSRF-Token", "csrf")
        if path.startswith(API) and not caller.role.allows(needed := self._rules.needed(request.method, path)):
            raise AccessError(HTTPStatus.FORBIDDEN, "role", "low-role", needed=needed, role=caller.role)

    def _guarded(self, request: Request, caller: Caller | None, send: Send) -> Send:
        is_static, is_event_stream = request.scope["path"].startswith(STATIC), False

        async def guarded_send(message: Message) -> None:
            nonlocal is_event_stream
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_SAFETY_HEADERS)
                headers["Cache-Control"] = headers.get("Cache-Control", "no-cache") if is_static else "no-store"
                if request.scope["scheme"] == "https":
                    message["headers"] = [_with_secure_cookie(*header) for header in headers.raw]
                is_event_stream = headers.get("Content-Type", "").startswith("text/event-stream")
            elif is_event_stream and await self._identify(request) != caller:
                raise _SignedOutError
            await send(message)

        return guarded_send


def _with_secure_cookie(name: bytes, value: bytes) -> tuple[bytes, bytes]:
    return name, value + b"; Secure" if name == b"set-cookie" and b"; Secure" not in value else value


async def _body(request: Request, caller: Caller | None) -> bytes:
    is_upload = request.scope["path"].endswith(UPLOAD_ENDINGS)
    limit = MAX_ANONYMOUS_BYTES if caller is None else MAX_UPLOAD_BYTES if is_upload else MAX_BODY_BYTES
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            size, unit = (limit // 2**20, "MiB") if limit >= 2**20 else (limit // 2**10, "KiB")
            raise AccessError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "body", "large-body", size=size, unit=unit)
    return bytes(body)


def _wants_page(request: Request, error: AccessError) -> bool:
    return (
        error.status is HTTPStatus.UNAUTHORIZED
        and request.method == "GET"
        and not request.scope["path"].startswith("/api/")
        and "text/html" in request.headers.get("accept", "")
    )


def _to_sign_in(request: Request) -> Response:
    # With two slashes in front it would name another host.
    page = "/" + quote(request.scope["path"].lstrip("/"))
    query = request.scope["query_string"].decode("latin-1")
    return RedirectResponse(f"/?next={quote(f'{page}?{query}' if query else page)}", HTTPStatus.SEE_OTHER)


async def _refuse(request: Request, error: Exception) -> Response:
    if not isinstance(error, AccessError):
        raise error
    headers = {"WWW-Authenticate": "Bearer"} if error.status is HTTPStatus.UNAUTHORIZED else {}
    if error.wait_s:
        headers["Retry-After"] = str(error.wait_s)
    return problem_response(error.status, [error.worded(wording_of(request))], headers)


async def _crashed(_request: Request, _error: Exception) -> Response:
    """This answer is sent from outside the guard. The error is still logged."""
    return PlainTextResponse("Internal Server Error", 500, {**_SAFETY_HEADERS, "Cache-Control": "no-store"})

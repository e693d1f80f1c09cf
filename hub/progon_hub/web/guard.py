"""Turns away strangers and oversized bodies before any route sees them."""

import secrets

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from progon_hub.problems import Problem
from progon_hub.web.errors import problem_response

OPEN_PATHS = ("/healthz", "/openapi.json")
MAX_BODY_BYTES = 2 * 2**20


class Guard:
    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] in OPEN_PATHS:
            return await self._app(scope, receive, send)
        scheme, _, token = Headers(scope=scope).get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not secrets.compare_digest(token.strip().encode(), self._token):
            problem = Problem("Authorization", "send `Bearer` and the token from the file api-token in the data folder")
            return await problem_response(401, [problem], {"WWW-Authenticate": "Bearer"})(scope, receive, send)
        body, more = bytearray(), True
        while more:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > MAX_BODY_BYTES:
                problem = Problem("body", f"it is larger than the limit, {MAX_BODY_BYTES // 2**20} MiB")
                return await problem_response(413, [problem])(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, replay, send)

"""Tells open pages when to read themselves again, and sends the wall its changed tiles."""

import asyncio
import json
from collections.abc import AsyncIterator

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, StreamingResponse
from sqlalchemy import func, select

from progon_hub.campaigns.service import Hub
from progon_hub.server.context import TheHub, TheServices
from progon_hub.server.rendering import Render
from progon_hub.store.schema import actions, journals

router = APIRouter()
STEP_S = 0.5
# The browser then reconnects, and so meets the guard again.
STEPS_IN_A_STREAM = 120
# A stand falls silent without any row changing.
STEPS_BETWEEN_REFRESHES = 10
WALL_STEP_S = 0.1
WALL_STEPS_IN_A_STREAM = 600
WALL_STEPS_BETWEEN_BEATS = 10
_ROWS = select(
    select(func.max(actions.c.id)).scalar_subquery(), func.count(journals.c.id), func.sum(journals.c.next_seq)
)


def _version(hub: Hub) -> str:
    with hub.database.reading() as connection:
        return "-".join(map(str, connection.execute(_ROWS).one()))


@router.get("/changes")
async def changes(services: TheServices, hub: TheHub) -> StreamingResponse:
    async def stream() -> AsyncIterator[str]:
        yield "retry: 500\n\n"
        for step in range(STEPS_IN_A_STREAM):
            if services.is_stopping():
                return
            yield f"data: {await asyncio.to_thread(_version, hub)}-{step // STEPS_BETWEEN_REFRESHES}\n\n"
            await asyncio.sleep(STEP_S)

    return StreamingResponse(stream(), media_type="text/event-stream")


@router.get("/wall")
def wall(services: TheServices, page: Render) -> HTMLResponse:
    news = services.wall_feed.since("")
    return page("wall", stands=sorted(news.stands, key=lambda stand: (len(stand.name), stand.name)), mark=news.mark)


@router.get("/wall/changes")
async def wall_changes(request: Request, services: TheServices, page: Render, mark: str = "") -> StreamingResponse:
    """A thousand stands are too many to send again for one change."""

    def tiles_after(seen: str) -> tuple[str, str]:
        news = services.wall_feed.since(seen)
        if not news.stands and not news.is_whole:
            return news.mark, ""
        tiles = {"whole": news.is_whole, "html": bytes(page("tiles", stands=news.stands).body).decode()}
        return news.mark, f"event: tiles\nid: {news.mark}\ndata: {json.dumps(tiles)}\n\n"

    async def stream() -> AsyncIterator[str]:
        yield "retry: 100\n\n"
        seen = request.headers.get("last-event-id", mark)
        for step in range(WALL_STEPS_IN_A_STREAM):
            if services.is_stopping():
                return
            seen, message = await asyncio.to_thread(tiles_after, seen)
            # This one shows that the hub is there, and has the page look for a new alert.
            yield message if step % WALL_STEPS_BETWEEN_BEATS else f"{message}data: {step}\n\n"
            await asyncio.sleep(WALL_STEP_S)

    return StreamingResponse(stream(), media_type="text/event-stream")

"""Tells open pages when to read themselves again."""

import asyncio
from collections.abc import AsyncIterator

from fastapi import APIRouter, Request
from fastapi.responses import StreamingResponse
from sqlalchemy import func, select

from progon_hub.store.schema import actions, journals
from progon_hub.web.context import Hub, TheHub

router = APIRouter()
STEP_S = 0.5
# The browser then reconnects, and so meets the guard again.
STEPS_IN_A_STREAM = 120
# A stand falls silent without any row changing.
STEPS_BETWEEN_REFRESHES = 10
_ROWS = select(
    select(func.max(actions.c.id)).scalar_subquery(), func.count(journals.c.id), func.sum(journals.c.next_seq)
)


def _version(hub: Hub) -> str:
    with hub.database.reading() as connection:
        return "-".join(map(str, connection.execute(_ROWS).one()))


@router.get("/changes")
async def changes(request: Request, hub: TheHub) -> StreamingResponse:
    async def stream() -> AsyncIterator[str]:
        yield "retry: 500\n\n"
        for step in range(STEPS_IN_A_STREAM):
            if request.app.state.is_stopping():
                return
            yield f"data: {await asyncio.to_thread(_version, hub)}-{step // STEPS_BETWEEN_REFRESHES}\n\n"
            await asyncio.sleep(STEP_S)

    return StreamingResponse(stream(), media_type="text/event-stream")

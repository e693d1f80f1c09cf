"""`progon verify`, for the console."""

import threading

from fastapi import APIRouter

from progon_hub.admin.verification.head import parse_head
from progon_hub.admin.verification.report import Verification, verify
from progon_hub.problems import ConflictError
from progon_hub.server.api.context import Say, TheHub

router = APIRouter(tags=["verification"])
# It replays every event, so several at once would starve the stands.
_running = threading.Lock()


@router.post("/verification")
def verify_hub(hub: TheHub, say: Say, head: str | None = None) -> Verification:
    """Looks for altered or removed entries and events, and changes nothing. `head` is one from an earlier check."""
    noted = None if head is None else parse_head(head, "head")
    if not _running.acquire(blocking=False):
        raise ConflictError.at("verification", say("verify.busy"))
    try:
        return verify(hub.database, say, noted)
    finally:
        _running.release()

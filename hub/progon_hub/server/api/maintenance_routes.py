"""`progon verify` for the console, and what a restore from a backup has lost."""

import threading

from fastapi import APIRouter

from progon_hub.admin.access.callers import Role
from progon_hub.admin.backups.review import Review, review
from progon_hub.admin.verification.hashes import parse_head
from progon_hub.admin.verification.report import Verification, verify
from progon_hub.campaigns.views import restores
from progon_hub.server.context import Say, TheCaller, TheHub, TheServices, author_of, unless_busy

router = APIRouter()
# It replays every event, so several at once would starve the stands.
_running = threading.Semaphore()


@router.post("/verification", tags=["verification"])
def verify_hub(hub: TheHub, say: Say, head: str | None = None) -> Verification:
    """Looks for altered or removed entries and events, and changes nothing. `head` is one from an earlier check."""
    noted = None if head is None else parse_head(head, "head")
    with unless_busy(_running, "verification", say("verify.busy")):
        return verify(hub.database, say, noted)


@router.get("/restore", tags=["restore"])
def read_restore(caller: TheCaller, services: TheServices, hub: TheHub, say: Say) -> Review:
    """Lost changes of accounts and settings are listed to admins only."""
    with hub.database.reading() as connection:
        found = review(connection, hub.cache, services.reported_states, say)
    for restore in found.restores if caller.role is not Role.ADMIN else ():
        restore.lost = [action for action in restore.lost if action.campaign]
    return found


@router.post("/restore/close", tags=["restore"])
def close_restore(caller: TheCaller, services: TheServices, hub: TheHub, say: Say) -> Review:
    """From now on every stand gets the hub's programme, also one that differs."""
    with hub.database.writing() as connection:
        if restores.is_any_open(connection):
            author_of(hub).record(connection, restores.CLOSE)
    return read_restore(caller, services, hub, say)

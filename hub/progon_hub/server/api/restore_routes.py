"""What a restore from a backup has lost, and its end."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from progon_hub.admin.access.author import Author
from progon_hub.admin.access.roles import Role
from progon_hub.admin.backups.review import Review, review
from progon_hub.campaigns.views import restores
from progon_hub.server.api.context import Say, TheHub
from progon_hub.server.console.rendering import Render

router = APIRouter(tags=["restore"])
pages = APIRouter()


@router.get("/restore")
def read_restore(request: Request, hub: TheHub, say: Say) -> Review:
    """Lost changes of accounts and settings are listed to admins only."""
    with hub.database.reading() as connection:
        found = review(connection, hub.ledger, request.app.state.aftermath, say)
    for restore in found.restores if request.state.caller.role is not Role.ADMIN else ():
        restore.lost = [action for action in restore.lost if action.campaign]
    return found


@router.post("/restore/close")
def close_restore(request: Request, hub: TheHub, say: Say) -> Review:
    """From now on every stand gets the hub's programme, also one that differs."""
    with hub.database.writing() as connection:
        if restores.is_any_open(connection):
            Author(hub.actor, hub.reason, hub.now_ms).record(connection, restores.CLOSE)
    return read_restore(request, hub, say)


@pages.get("/restore")
def restore_page(request: Request, hub: TheHub, page: Render) -> HTMLResponse:
    return page("restore", review=read_restore(request, hub, page.say))

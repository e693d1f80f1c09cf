"""Turns a template into a page in the reader's language."""

import json
from datetime import datetime
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from progon_hub.admin.access.callers import Role
from progon_hub.campaigns.views import restores
from progon_hub.messages import Language, Wording, catalogue
from progon_hub.server.context import caller_of, services_of

_LANGUAGE_COOKIE = "progon_lang"
_TEMPLATES = Environment(
    loader=PackageLoader("progon_hub.server.console"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["segment"] = lambda text: quote(str(text), safe="")


class Page:
    def __init__(self, request: Request) -> None:
        self.request = request
        asked = (request.query_params.get("lang"), request.cookies.get(_LANGUAGE_COOKIE))
        browser = request.headers.get("accept-language", "")[:2]
        self.say = Wording(next((Language(code) for code in (*asked, browser) if code in list(Language)), Language.EN))

    def __call__(self, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
        caller, say = caller_of(self.request), self.say
        common = {
            "say": say,
            "t": lambda key, **given: say(f"console.{key}", **given),
            "label": self._label,
            "number": lambda value: "–" if value is None else say.number(value),
            "exact": lambda value: "" if value is None else f"{value:.12g}".replace(".", say.number(0.5)[1]),
            "as_json": lambda value: json.dumps(value, ensure_ascii=False),
            "when": self._when,
            "caller": caller,
            "may": lambda role: bool(caller and caller.role.allows(Role(role))),
            "is_restore_open": self._is_restore_open,
            "url": self.request.url,
        }
        response = HTMLResponse(_TEMPLATES.get_template(f"{template}.html").render(common | values), status)
        if "lang" in self.request.query_params:
            response.set_cookie(_LANGUAGE_COOKIE, say.language, max_age=365 * 86_400, samesite="lax")
        return response

    def _is_restore_open(self) -> bool:
        with services_of(self.request).hub.database.reading() as connection:
            return restores.is_any_open(connection)

    def _label(self, section: str, value: object) -> str:
        """A word that a later agent or release brings is shown as it is."""
        return "–" if value is None else catalogue(self.say.language).get(f"{section}.{value}", str(value))

    def _when(self, time: str | None) -> str:
        return datetime.fromisoformat(time).strftime(self.say("console.time-format")) if time else "–"


Render = Annotated[Page, Depends(Page)]

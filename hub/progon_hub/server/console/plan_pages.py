"""A new campaign by a plan that is not one of GOST 21317's."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.encoders import jsonable_encoder
from fastapi.responses import HTMLResponse
from markupsafe import Markup

from progon_hub.formats.rendering.html import html_of
from progon_hub.formats.rendering.svg import plot_svg
from progon_hub.formats.tables.plan_table import read_plan_table
from progon_hub.formats.tables.settings_file import Entry, settings_from_entries
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Wording, refusal
from progon_hub.messages.content import Items
from progon_hub.problems import InputError, NotFoundError, Problem, quoted
from progon_hub.reliability.cyclograms.presets import presets
from progon_hub.reliability.rules.registry import later_rules
from progon_hub.reliability.rules.terms import AMOUNTS, PARSERS
from progon_hub.reliability.settings import Settings
from progon_hub.server.api import campaign_routes
from progon_hub.server.context import TheHub
from progon_hub.server.rendering import Render

router = APIRouter()


@router.get("/new/{plan}")
def new_campaign_by(plan: str, request: Request, hub: TheHub, page: Render) -> HTMLResponse:
    if (rule := later_rules().get(plan)) is None:
        raise NotFoundError.at("plan", refusal("no-such", name=quoted(plan)))
    required, optional = rule.keys()
    keys = [key for key in (*required, *optional) if key in PARSERS and not key.startswith("carried")]
    asked = {key: request.query_params.get(key, "").strip() for key in keys}
    sized, problems = None, list[Problem]()
    try:
        sized = _sized(_settings(plan, asked, page.say), page.say) if any(asked.values()) else None
    except InputError as error:
        problems = error.problems
    earlier = [c for c in campaign_routes.list_campaigns(hub) if c.plan in rule.carries_from]
    return page(
        "new_by_plan",
        plan=plan,
        rule=rule,
        asked=asked,
        amounts=AMOUNTS,
        required=required,
        optional=optional,
        problems=problems,
        sized=sized,
        presets=presets(),
        earlier=[c for c in earlier if c.state == "finished"],
    )


def _settings(plan: str, asked: dict[str, str], say: Wording) -> Settings:
    def label(key: str) -> str:
        return say(f"setting.{key}")

    values: dict[str, object] = {"name": plan, "plan": plan} | {key: text for key, text in asked.items() if text}
    if text := asked.get("plan_table"):
        table = read_plan_table(UserFile(label("plan_table"), text.encode()), ReadOptions(say))
        values["plan_table"] = [row._asdict() for row in table.rows]
    return settings_from_entries([Entry(key, v, label(key)) for key, v in values.items()], label, ReadOptions(say))


def _sized(settings: Settings, say: Wording) -> dict[str, Any]:
    rule = settings.rule
    return {
        "facts": html_of([rule.plan_facts(say), Items([say.note(note) for note in rule.plan_notes()])], say.language),
        # The chart escapes its own texts.
        "chart": Markup(plot_svg(rule.chart(None, say), say.language)) if rule.line_plan else "",
        "terms": jsonable_encoder(rule.terms()),
    }

"""A campaign, its units and its life."""

from dataclasses import asdict
from datetime import UTC, tzinfo
from typing import Any

from fastapi import APIRouter
from fastapi.encoders import jsonable_encoder
from pydantic import BaseModel, Field

from progon_hub.campaigns import audit
from progon_hub.campaigns.commands import run_commands
from progon_hub.campaigns.commands.carry_commands import carry_anew, check_listed, with_carried
from progon_hub.campaigns.records import Seat
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.state import Campaign, State
from progon_hub.reliability.records import to_iso
from progon_hub.reliability.rules.interface import as_float
from progon_hub.reliability.settings import parse_settings
from progon_hub.server.api import bodies
from progon_hub.server.context import Say, TheHub, given_ms
from progon_hub.store import schema

router = APIRouter(tags=["campaigns"])


class CampaignView(BaseModel):
    id: str
    state: State
    name: str
    plan: str
    mtbf_hours: float | None = Field(description="T0; null under a plan that judges each unit alone.")
    run_hours: float | None = Field(description="For one unit; null for a test in cycles.")
    strike_cycles: str
    acceleration: float
    timezone: str | None
    prescribed_units: int
    assigned_units: int
    terms: dict[str, Any] | None = Field(description="The further settings of a plan that is not GOST 21317's.")


class ActionView(BaseModel):
    id: int
    time: str
    at_ms: int
    actor: str
    campaign: str
    kind: str
    details: dict[str, Any]
    hash: str


def _view(campaign: Campaign) -> CampaignView:
    settings = campaign.settings
    return CampaignView(
        id=campaign.id,
        state=campaign.state,
        **{key: getattr(settings, key) for key in ("name", "plan", "strike_cycles", "acceleration", "timezone")},
        mtbf_hours=as_float(settings.rule.specified_mtbf_hours),
        run_hours=as_float(settings.rule.planned_hours),
        terms=jsonable_encoder(settings.further_terms()) or None,
        prescribed_units=settings.prescribed_units,
        assigned_units=len(campaign.active_seats()),
    )


@router.get("/campaigns")
def list_campaigns(hub: TheHub) -> list[CampaignView]:
    with hub.database.reading() as connection:
        return [_view(campaign) for campaign in hub.cache.snapshot(connection).campaigns.values()]


@router.post("/campaigns", status_code=201)
def create_campaign(body: bodies.NewCampaign, hub: TheHub, say: Say) -> CampaignView:
    values = body.settings()
    source = None if "carried" in values else values.pop("carried_from", None)
    settings = parse_settings(values, say=say)
    with hub.database.reading() as connection:
        if source is not None:
            settings = with_carried(connection, hub.cache, settings, source, hub.now_ms())
        elif body.carried_from and body.carried_from in hub.cache.snapshot(connection).campaigns:
            check_listed(connection, hub.cache, settings, body.carried_from, hub.now_ms())
    return _view(hub.campaign(run_commands.create(hub, body.id, settings, body.method(settings), source)))


@router.get("/campaigns/{campaign}")
def read_campaign(campaign: str, hub: TheHub) -> CampaignView:
    return _view(hub.campaign(campaign))


@router.post("/campaigns/{campaign}/carried")
def correct_carried(campaign: str, hub: TheHub) -> CampaignView:
    """Works out anew what the units bring, after the earlier campaign was corrected. The verdict may change."""
    carry_anew(hub, campaign)
    return _view(hub.campaign(campaign))


@router.post("/campaigns/{campaign}/assignments")
def assign_units(campaign: str, body: bodies.Assignments, hub: TheHub) -> CampaignView:
    """All or none. A unit that has a seat moves, and keeps its hours. Units join at their stand's next cycle."""
    seats = [(item.unit, Seat(item.stand, item.channel)) for item in body.assignments]
    run_commands.assign(hub, campaign, seats, body.by_hand, given_ms(hub.campaign(campaign), body.time))
    return _view(hub.campaign(campaign))


@router.post("/campaigns/{campaign}/removals")
def take_unit_off(campaign: str, body: bodies.TakingOff, hub: TheHub) -> CampaignView:
    """Its hours and failures stay in the sample."""
    run_commands.take_off(hub, campaign, body.unit, given_ms(hub.campaign(campaign), body.time))
    return _view(hub.campaign(campaign))


@router.post("/campaigns/{campaign}/stands/{stand}/withdraw")
def withdraw_stand(campaign: str, stand: str, body: bodies.Withdrawal, hub: TheHub) -> CampaignView:
    """For a stand that will never return: the verdict stops waiting for it, and its open cycles are dropped."""
    run_commands.withdraw(hub.because(body.reason), campaign, stand)
    return _view(hub.campaign(campaign))


@router.post("/campaigns/{campaign}/stands/{stand}/close-cycle")
def close_cycle(campaign: str, stand: str, body: bodies.Withdrawal, hub: TheHub) -> CampaignView:
    """For a stand that fell silent in a cycle: the cycle ends at its last event, and its hours count."""
    run_commands.close_cycle(hub.because(body.reason), campaign, stand)
    return _view(hub.campaign(campaign))


@router.post("/campaigns/{campaign}/start")
def start_campaign(campaign: str, hub: TheHub) -> CampaignView:
    """Also resumes after a pause or a power cut, and reopens a finished run on those of its stands that are free."""
    run_commands.start(hub, campaign)
    return _view(hub.campaign(campaign))


@router.post("/campaigns/{campaign}/pause")
def pause_campaign(campaign: str, hub: TheHub) -> CampaignView:
    """Each stand closes its cycle and switches off as soon as it hears."""
    run_commands.pause(hub, campaign)
    return _view(hub.campaign(campaign))


@router.post("/campaigns/{campaign}/finish")
def finish_campaign(campaign: str, hub: TheHub) -> CampaignView:
    """Stops the run and frees the stands. Failures can still be classified."""
    run_commands.finish(hub, campaign)
    return _view(hub.campaign(campaign))


@router.get("/campaigns/{campaign}/actions")
def list_actions(campaign: str, hub: TheHub) -> list[ActionView]:
    """The campaign's entries in the audit log."""
    found = hub.campaign(campaign)
    return _action_views(hub, found.id, found.settings.zone)


@router.get("/actions")
def list_hub_actions(hub: TheHub) -> list[ActionView]:
    """The audit log's entries that concern no campaign: accounts, tokens and alert settings."""
    return _action_views(hub, audit.NO_CAMPAIGN, UTC)


def _action_views(hub: Hub, campaign: str, zone: tzinfo) -> list[ActionView]:
    with hub.database.reading() as connection:
        found = audit.read(connection, schema.actions.c.campaign == campaign)
    return [ActionView(**asdict(action), time=to_iso(action.at_ms * 1000, zone)) for action in found]

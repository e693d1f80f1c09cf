"""The pages that belong to no one campaign."""

from http import HTTPStatus
from typing import Annotated, get_args

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse

from progon_hub.admin.access import joining
from progon_hub.admin.access.callers import Role
from progon_hub.campaigns.definition.product import Kind, Stage
from progon_hub.campaigns.views.rule_changes import rejudged
from progon_hub.formats.tables.numbers import number
from progon_hub.ingest.trust.identity import fingerprint
from progon_hub.problems import BadValueError
from progon_hub.reliability.rules.registry import later_rules
from progon_hub.server.api import (
    access_routes,
    alert_routes,
    campaign_routes,
    joining_routes,
    maintenance_routes,
    sample_routes,
    stand_routes,
    time_line_routes,
)
from progon_hub.server.api.signing_routes import read_standing
from progon_hub.server.console import plan_pages
from progon_hub.server.context import TheCaller, TheHub, TheServices, caller_of, services_of
from progon_hub.server.rendering import Render

router = APIRouter()
router.include_router(plan_pages.router)
EVENTS_ON_A_PAGE = 200
VERDICTS_ON_THE_HOME_PAGE = 12


@router.get("/")
def home(request: Request, hub: TheHub, page: Render) -> HTMLResponse:
    if caller_of(request) is None:
        return page("sign_in", setup=services_of(request).sign_in.needs_setup())
    campaigns = campaign_routes.list_campaigns(hub)[::-1]
    # Only the newest get a verdict here, those at work first, so that the page stays quick as they pile up.
    judged = {c.id for c in sorted(campaigns, key=lambda c: c.state == "finished")[:VERDICTS_ON_THE_HOME_PAGE]}
    rows = [(c, read_standing(c.id, hub, page.say) if c.id in judged else None) for c in campaigns]
    with hub.database.reading() as connection:
        snapshot = hub.cache.snapshot(connection)
        return page("home", rows=rows, set_aside=snapshot.set_aside, rejudged=rejudged(connection, snapshot))


@router.get("/new")
def new_campaign(page: Render, product: Kind = "tv", stage: Stage = "prototype", mtbf: str = "") -> HTMLResponse:
    try:
        hours = float(number(mtbf, None))
    except BadValueError:
        hours = 0
    options = sample_routes.list_plans(product, stage, hours) if 1 <= hours <= 10**7 else None
    asked = {"product": product, "stage": stage, "mtbf": mtbf, "hours": hours}
    return page("new", options=options, asked=asked, kinds=get_args(Kind), stages=get_args(Stage), rules=later_rules())


@router.get("/alerts")
def alerts(hub: TheHub, page: Render) -> HTMLResponse:
    return page("alerts", alerts=alert_routes.list_alerts(hub, page.say), alarms=stand_routes.list_alarms(hub, 100))


@router.get("/latest-alert")
def latest_alert(hub: TheHub, page: Render) -> HTMLResponse:
    return page("latest_alert", alerts=alert_routes.list_alerts(hub, page.say, 1))


@router.get("/events")
def events(
    stand: str, journal: str, seq: Annotated[int, Query(ge=0, le=2**53)], hub: TheHub, page: Render
) -> HTMLResponse:
    found = time_line_routes.list_events(stand, journal, hub, seq, EVENTS_ON_A_PAGE)
    return page("events", events=found, stand=stand, journal=journal, seq=seq, size=EVENTS_ON_A_PAGE)


@router.get("/account")
def account(caller: TheCaller, hub: TheHub, page: Render) -> HTMLResponse:
    roles = [role for role in Role if caller.role.allows(role)]
    return page("account", tokens=access_routes.list_tokens(caller, hub), roles=roles)


@router.get("/admin")
def admin(caller: TheCaller, hub: TheHub, page: Render) -> HTMLResponse:
    if not caller.role.allows(Role.ADMIN):
        return page("problem", 403, problems=[page.say("console.admins-only")])
    return page(
        "admin",
        users=access_routes.list_users(hub),
        roles=list(Role),
        channels=alert_routes.read_alert_settings(hub),
        actions=campaign_routes.list_hub_actions(hub)[:-51:-1],
    )


@router.get("/restore")
def restore_page(caller: TheCaller, services: TheServices, hub: TheHub, page: Render) -> HTMLResponse:
    return page("restore", review=maintenance_routes.read_restore(caller, services, hub, page.say))


@router.get("/ca.pem")
def read_authority(services: TheServices) -> Response:
    if not (certificates := services.certificates):
        raise HTTPException(HTTPStatus.NOT_FOUND, "this hub runs without TLS")
    return Response(certificates.authority.chain_pem(), media_type="application/x-pem-file")


@router.get("/admin/stands")
def stands_page(caller: TheCaller, services: TheServices, hub: TheHub, page: Render) -> HTMLResponse:
    if not caller.role.allows(Role.ADMIN):
        return page("problem", 403, problems=[page.say("console.admins-only")])
    certificates = services.certificates
    return page(
        "stand_credentials",
        stands=joining_routes.list_stand_credentials(services, hub),
        certificates=certificates,
        sha256=certificates and fingerprint(certificates.authority.chain[0]).hex(":").upper(),
        allows_plain=services.allows_plain_stands,
        minutes=joining.DEFAULT_MINUTES,
    )

"""Every route of the live schema against every role. The expected roles owe nothing to the hub's own table."""

import re

import pytest

from progon_hub.calc.registry import calculations
from support.people import browser, signed_in, with_token

ROLES = ["viewer", "operator", "engineer", "approver", "admin"]
OPEN = {"GET /healthz", "POST /login", "POST /login/setup", "POST /login/link", "POST /join"}
C = "/campaigns/{campaign}"
# Every changing route, and each GET that is not for viewers.
LEAST = {
    "POST /logout": "viewer",
    "PUT /me/password": "viewer",
    "POST /tokens": "viewer",
    "DELETE /tokens/{id}": "viewer",
    "POST /cyclograms/check": "viewer",
    **{f"POST /calc/{name}": "viewer" for name in calculations()},
    "POST /verification": "viewer",
    f"POST {C}/assignments": "operator",
    f"POST {C}/removals": "operator",
    f"POST {C}/start": "operator",
    f"POST {C}/stands/{{stand}}/close-cycle": "operator",
    f"POST {C}/pause": "operator",
    f"POST {C}/actuations": "operator",
    f"POST {C}/failures": "operator",
    f"POST {C}/failures/{{failure}}/release": "operator",
    "POST /campaigns": "engineer",
    f"PATCH {C}/method": "engineer",
    f"PUT {C}/failures/{{failure}}/classification": "engineer",
    f"POST {C}/stands/{{stand}}/withdraw": "engineer",
    f"POST {C}/doubts/{{doubt}}/ruling": "engineer",
    f"POST {C}/carried": "engineer",
    f"POST {C}/finish": "engineer",
    "GET /alert-settings": "admin",
    "PUT /alert-settings": "admin",
    "POST /alert-settings/test": "admin",
    f"POST {C}/failures/{{failure}}/preview": "viewer",
    f"POST {C}/sample": "operator",
    f"POST {C}/sample/upload": "operator",
    f"POST {C}/sample/removals": "operator",
    f"POST {C}/mechanical": "operator",
    f"POST {C}/measurements": "operator",
    f"POST {C}/hand-cycles": "operator",
    f"POST {C}/hand-cycles/{{entry}}/void": "operator",
    f"PUT {C}/failures/{{failure}}/repair": "operator",
    f"POST {C}/failures/{{failure}}/photos": "operator",
    f"POST {C}/cyclogram/upload": "engineer",
    f"POST {C}/signatures": "approver",
    "POST /restore/close": "engineer",
    f"PUT {C}/particulars": "engineer",
    "PUT /lab": "admin",
    "GET /actions": "admin",
    "POST /stand-codes": "admin",
    "GET /stand-credentials": "admin",
    "DELETE /stand-credentials/{stand}": "admin",
    "GET /users": "admin",
    "POST /users": "admin",
    "PATCH /users/{name}": "admin",
    "POST /login-links": "admin",
}


def operations(hub):
    """Logout comes last."""
    found = [
        (f"{method.upper()} {path.removeprefix('/api/v1')}", method, re.sub(r"\{\w+\}", "x", path), operation)
        for path, methods in browser(hub).get("/openapi.json").json()["paths"].items()
        for method, operation in methods.items()
    ]
    return sorted(found, key=lambda item: item[0] == "POST /logout")


def status(client, method, url):
    """The body is broken and the names are unknown, so whoever gets in changes nothing."""
    return client.request(method, url, content=b"{broken", headers={"Content-Type": "application/json"}).status_code


def test_every_changing_route_is_listed_here_and_the_schema_gives_its_role_and_why(hub):
    found = {route: operation for route, _, _, operation in operations(hub)}
    changing = {route for route in found.keys() - OPEN if not route.startswith("GET ")}
    assert changing - LEAST.keys() == set(), "give each new route its least role in this test"
    assert LEAST.keys() | OPEN <= found.keys()
    for route, operation in found.items():
        assert operation.get("x-role") == (None if route in OPEN else LEAST.get(route, "viewer")), route
        names = [parameter["name"] for parameter in operation.get("parameters", [])]
        assert names.count("why") == (route in changing), route


def test_a_stranger_reaches_only_the_open_routes(hub):
    stranger = browser(hub)
    assert {route for route, method, url, _ in operations(hub) if status(stranger, method, url) != 401} == OPEN


@pytest.mark.parametrize("role", ROLES)
def test_a_role_reaches_exactly_its_routes_by_token_and_by_cookie(hub, role):
    person = signed_in(hub, "person", role)
    for client in (with_token(hub, person, role)[0], person):
        for route, method, url, operation in operations(hub):
            is_allowed = ROLES.index(role) >= ROLES.index(LEAST.get(route, "viewer"))
            # The test client would wait for ever for the end of a stream.
            if is_allowed and "text/event-stream" in operation["responses"].get("200", {}).get("content", {}):
                continue
            assert status(client, method, url) in ((200, 404, 409, 422) if is_allowed else (403,)), route


def test_no_change_is_made_with_a_cookie_alone(hub):
    admin, other = signed_in(hub, "admin", "admin"), signed_in(hub, "admin")
    del admin.headers["X-CSRF-Token"]
    for headers in ({}, {"X-CSRF-Token": other.headers["X-CSRF-Token"]}, {"X-CSRF-Token": "ключ".encode()}):
        for route, method, url, _ in operations(hub):
            if method != "get" and route not in OPEN:
                response = admin.request(method, url, headers=headers)
                assert (response.status_code, response.json()["problems"][0]["place"]) == (403, "X-CSRF-Token"), route


def test_a_route_that_nobody_listed_is_for_admins_unless_it_only_reads(hub):
    hub.app.add_api_route("/api/v1/new", lambda: "done", methods=["GET", "POST"], include_in_schema=False)
    approver = signed_in(hub, "approver", "approver")
    assert [approver.request(method, "/api/v1/new").status_code for method in ("GET", "POST")] == [200, 403]
    assert hub.client.post("/api/v1/new").status_code == 200

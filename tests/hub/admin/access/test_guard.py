import asyncio
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import uvicorn
from fastapi import Request
from fastapi.responses import StreamingResponse

from progon_hub.server.context import caller_of
from support.people import browser, refusal, signed_in

HTML = {"Accept": "text/html,*/*;q=0.8"}


def put_first(hub, path, function, method="GET"):
    hub.app.add_api_route(path, function, methods=[method])
    hub.app.routes.insert(0, hub.app.routes.pop())


def who(request: Request):
    return (caller := caller_of(request)) and caller.name


@pytest.mark.parametrize("path", ["/", "/static/who"])
def test_the_front_page_and_static_files_are_open_and_know_who_asks(hub, path):
    put_first(hub, path, who)
    assert [client.get(path).json() for client in (browser(hub), signed_in(hub, "me", "viewer"))] == [None, "me"]


@pytest.mark.parametrize(
    ("path", "location"),
    [
        ("/wall", "/?next=/wall"),
        ("/a%3Fb?c=1&d=2", "/?next=/a%253Fb%3Fc%3D1%26d%3D2"),
        ("//other.example/", "/?next=/other.example/"),
        ("/%5Cother.example", "/?next=/%255Cother.example"),
    ],
)
def test_a_stranger_is_sent_from_a_page_to_sign_in(hub, path, location):
    response = browser(hub).get(f"http://testserver{path}", headers=HTML)
    assert (response.status_code, response.headers["Location"]) == (303, location)


def test_anything_but_a_browsers_page_gets_401(hub):
    stranger = browser(hub)
    assert stranger.get("/wall").status_code == 401
    assert stranger.post("/wall", headers=HTML).status_code == 401
    for path in ("/api/v1/campaigns", "/api/v2/x", "/api/v1/login/x", "/api/v1/login-links"):
        assert stranger.get(path, headers=HTML).status_code == 401


def test_every_answer_has_the_safety_headers(hub):
    put_first(hub, "/", lambda: 1 / 0)
    put_first(hub, "/static/who", who)
    stranger = browser(hub, raise_server_exceptions=False, headers=HTML)
    answers = [stranger.get(path) for path in ("/healthz", "/wall", "/api/v1/me", "/")]
    answers += [hub.client.get("/nothing"), hub.client.post("/api/v1/users"), stranger.get("/static/who")]
    assert [answer.status_code for answer in answers] == [200, 303, 401, 500, 404, 422, 200]
    assert [answer.headers["Cache-Control"] for answer in answers] == ["no-store"] * 6 + ["no-cache"]
    for headers in (answer.headers for answer in answers):
        policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
        assert set(policy.values()) == {"'self'", "'none'"}
        assert [policy[key] for key in ("default-src", "frame-ancestors", "img-src")] == ["'none'", "'none'", "'self'"]
        assert (headers["X-Content-Type-Options"], headers["Referrer-Policy"]) == ("nosniff", "same-origin")


@pytest.mark.parametrize(
    ("path", "is_stranger", "limit", "worded"),
    [
        ("/api/v1/x", False, 2_097_152, "2 MiB"),
        ("/api/v1/x/photos", False, 16_777_216, "16 MiB"),
        ("/api/v1/x/upload", False, 16_777_216, "16 MiB"),
        ("/api/v1/login", True, 16_384, "16 KiB"),
        ("/static/upload", True, 16_384, "16 KiB"),
    ],
)
def test_a_body_arrives_whole_up_to_its_limit(hub, path, is_stranger, limit, worded):
    async def measure(request: Request):
        return len(await request.body())

    put_first(hub, path, measure, "POST")
    client = browser(hub) if is_stranger else hub.client
    assert client.post(path, content=bytes(limit)).json() == limit
    undeclared = iter([bytes(limit), b"x"])
    assert refusal(client.post(path, content=undeclared)) == f"413 body: it is larger than the limit, {worded}"


def test_a_slow_look_up_holds_up_no_other_request(hub, monkeypatch):
    entered, go, sign_in = threading.Event(), threading.Event(), hub.app.services.sign_in
    look_up = sign_in.by_token

    def stalled(secret):
        entered.set()
        assert go.wait(10)
        return look_up(secret)

    monkeypatch.setattr(sign_in, "by_token", stalled)
    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(hub.client.get, "/api/v1/me")
        assert entered.wait(10)
        assert hub.client.get("/healthz", headers={"Authorization": ""}).status_code == 200
        go.set()
        assert slow.result().status_code == 200


def test_events_stream_through_until_the_session_ends(hub, caplog):
    async def ticks():
        for _ in range(1000):
            yield "data: tick\n\n"
            await asyncio.sleep(0.02)
        yield "data: never stopped\n\n"

    put_first(hub, "/api/v1/ticks", lambda: StreamingResponse(ticks(), media_type="text/event-stream"))
    person = signed_in(hub, "person", "viewer")
    server = uvicorn.Server(uvicorn.Config(hub.app, log_config=None, lifespan="off", ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/api/v1/ticks"
        pool.submit(server.run, [listener])
        try:
            with httpx.stream("GET", url, cookies=dict(person.cookies), trust_env=False, timeout=20) as response:
                lines = response.iter_lines()
                assert next(lines) == "data: tick"
                person.post("/api/v1/logout")
                assert "data: never stopped" not in list(lines)
        finally:
            server.should_exit = True
    assert [record for record in caplog.records if record.levelname == "ERROR"] == []

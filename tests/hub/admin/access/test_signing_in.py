import json
import shutil
import subprocess
from contextlib import closing

import httpx
import pytest

from support.commands import SCRIPTS
from support.local_hub import LocalHub
from support.people import PASSWORD, add_user, browser, is_in, log_in, refusal, signed_in
from support.served import ServedHub

MINUTE, DAY = 60_000, 86_400_000


def set_up(client, code, password=PASSWORD, name="Начальник"):
    return client.post("/api/v1/login/setup", json={"code": code, "name": name, "password": password})


def test_serve_prints_a_set_up_code_only_while_there_is_no_account(tmp_path):
    with closing(ServedHub(tmp_path)) as served, httpx.Client(base_url=served.client.base_url, trust_env=False) as web:
        assert set_up(web, served.started["setup_code"]).json()["role"] == "admin"
        served.close()
        with closing(ServedHub(tmp_path, served.ports)) as again:
            assert "setup_code" not in again.started
            assert is_in(web)
            command = [SCRIPTS / "progon", "password", "начальник", "--data", tmp_path, "--json"]
            done = subprocess.run(command, input="новый пароль стенда\n", encoding="utf-8", capture_output=True)
            assert json.loads(done.stdout) == {"name": "Начальник", "role": "admin"}
            assert not is_in(web)
            assert log_in(web, "Начальник", "новый пароль стенда").status_code == 200


def test_the_set_up_code_works_once_and_a_weak_password_does_not_spend_it(hub):
    code, client = hub.app.services.sign_in.setup_code(), browser(hub)
    assert refusal(set_up(client, "")).startswith("401 code")
    assert refusal(set_up(client, code, "short")).startswith("422 password")
    assert hub.app.services.sign_in.needs_setup()
    assert set_up(client, code.replace("-", " ")).status_code == 200
    assert not hub.app.services.sign_in.needs_setup()
    assert refusal(set_up(browser(hub), code, name="Second")).startswith("409 code")


def test_the_set_up_code_cannot_be_guessed_at_length(hub):
    statuses = [set_up(browser(hub, f"127.0.0.{n}"), "0000").status_code for n in range(1, 7)]
    assert statuses == [401] * 5 + [429]
    assert set_up(browser(hub), hub.app.services.sign_in.setup_code()).status_code == 429


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_login_sets_a_cookie_that_scripts_and_other_sites_cannot_use(hub, scheme):
    add_user(hub, "Дежурный Цеха", "operator")
    client = browser(hub, base_url=f"{scheme}://testserver")
    response = log_in(client, " дежурный  цеха")
    flags = response.headers["set-cookie"].lower().split("; ")
    assert {"httponly", "samesite=strict", "path=/"} <= set(flags)
    assert ("secure" in flags) == (scheme == "https")
    assert response.json() == client.get("/api/v1/me").json()
    assert (response.json()["name"], response.json()["role"]) == ("Дежурный Цеха", "operator")
    assert log_in(client, "Дежурный Цеха").json()["csrf"] != response.json()["csrf"]


@pytest.mark.parametrize(
    ("origin", "status"),
    [("http://testserver", 200), ("http://testserver:81", 403), ("http://testserver.example", 403), ("null", 403)],
)
def test_a_login_from_another_site_is_refused(hub, origin, status):
    client = browser(hub, headers={"Origin": origin})
    assert set_up(client, hub.app.services.sign_in.setup_code()).status_code == status
    assert log_in(client, "Начальник").status_code == status
    assert client.post("/api/v1/login/link", json={"code": "x"}).status_code == (401 if status == 200 else 403)


def test_a_session_expires_by_the_real_clock_not_the_hubs(hub, clock):
    client = signed_in(hub, "viewer", "viewer")
    hub.set_time(hub.now_ms + 400 * DAY)
    clock.ms += 7 * DAY - 1
    assert is_in(client)
    clock.ms += 1
    assert not is_in(client)


def test_logout_ends_that_session_on_the_hub_and_no_other(hub):
    client, other = signed_in(hub, "viewer", "viewer"), signed_in(hub, "viewer")
    copy = browser(hub, cookies=dict(client.cookies))
    assert is_in(copy)
    client.post("/api/v1/logout")
    assert (dict(client.cookies), is_in(copy), is_in(other)) == ({}, False, True)


def test_past_50_sessions_the_oldest_ends(hub, clock):
    add_user(hub, "viewer", "viewer")
    clients = []
    for _ in range(51):
        clock.ms += 1
        clients.append(signed_in(hub, "viewer"))
    assert [is_in(client) for client in (*clients[:2], clients[-1])] == [False, True, True]


def test_hubs_on_one_host_have_different_cookies_even_if_one_is_a_copy(hub, tmp_path):
    names = set(signed_in(hub, "viewer", "viewer").cookies)
    shutil.copytree(hub.folder, tmp_path / "copy")
    with closing(LocalHub(tmp_path / "copy")) as copy, closing(LocalHub(tmp_path / "other")) as other:
        names |= {*signed_in(copy, "viewer").cookies, *signed_in(other, "viewer", "viewer").cookies}
    assert len(names) == 3


def test_a_link_works_once_and_for_15_minutes_and_is_no_session(hub, clock):
    def follow(code):
        return browser(hub).post("/api/v1/login/link", json={"code": code}).status_code

    [(cookie, session)] = signed_in(hub, "viewer", "viewer").cookies.items()
    first, second = (hub.client.post("/api/v1/login-links", json={"name": "viewer"}).json()["code"] for _ in range(2))
    assert not is_in(browser(hub, cookies={cookie: first}))
    clock.ms += 15 * MINUTE - 1
    assert [follow(first), follow(first), follow(session)] == [200, 401, 401]
    clock.ms += 1
    assert follow(second) == 401


@pytest.mark.parametrize("name", ["nobody", "api-token", "", "\ud800", "a\0", "x" * 5000, "disabled", "known"])
def test_every_failed_login_gets_the_same_answer(hub, name):
    if name in ("known", "disabled"):
        add_user(hub, name, "viewer")
        hub.client.patch(f"/api/v1/users/{name}", json={"disabled": name == "disabled"})
    body = json.dumps({"name": name, "password": PASSWORD if name == "disabled" else "\ud800"})
    response = browser(hub).post("/api/v1/login", content=body, headers={"Content-Type": "application/json"})
    assert refusal(response) == "401 password: the name or the password is wrong, or the account is disabled"
    assert "set-cookie" not in response.headers

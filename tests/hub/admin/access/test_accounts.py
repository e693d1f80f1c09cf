import unicodedata

import pytest

from progon_hub.campaigns import audit
from progon_hub.server.app import make_app
from progon_hub.store.schema import actions
from support.local_hub import TOKEN
from support.people import PASSWORD, add_user, browser, is_in, log_in, refusal, signed_in, with_token

NEW = {"id": "c", "name": "TV", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750}


def change(hub, name, **body):
    return hub.client.patch(f"/api/v1/users/{name}", json=body)


def logged(hub):
    with hub.database.reading() as connection:
        return audit.read(connection, actions.c.campaign == audit.NO_CAMPAIGN)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ({"name": "API-Token"}, "409 name: the name 'API-Token' is the hub's own"),
        ({"name": "command-line"}, "409 name: the name"),
        ({"name": "ИНЖЕНЕР "}, "409 name: there is an account 'Инженер' already"),
        *[({"name": name}, "422 name: a name starts") for name in ("", "..", "a/b", "<b>", "x" * 65, "a\u202e")],
        ({"password": "nine char"}, "422 password: a password has 10 to 128"),
        ({"password": "abcde" * 25 + "abcd"}, "422 password: a password has 10 to 128"),
        *[({"password": text}, "422 password: the password is too") for text in ("ab" * 6, "1234567890", "Qwertyuiop")],
        ({"name": "Laboratory", "password": "laboratory"}, "422 password: the password is too easy"),
        ({"role": "king"}, "422 role:"),
    ],
)
def test_a_bad_account_is_refused(hub, body, message):
    if "already" in message:
        add_user(hub, "Инженер", "engineer")
    response = hub.client.post("/api/v1/users", json={"name": "new", "password": PASSWORD, "role": "viewer", **body})
    assert refusal(response).startswith(message)


def test_the_last_active_admin_stays(hub):
    add_user(hub, "first", "admin")
    add_user(hub, "second", "admin")
    assert change(hub, "second", disabled=True).json() == {"name": "second", "role": "admin", "disabled": True}
    for body in ({"role": "approver"}, {"disabled": True}):
        assert "last active admin" in refusal(change(hub, "first", **body))
    assert hub.client.get("/api/v1/users").json()[0] == {"name": "first", "role": "admin", "disabled": False}
    change(hub, "second", disabled=False)
    assert change(hub, "first", role="viewer").json()["role"] == "viewer"


def test_disabling_ends_sessions_and_links_for_good_and_stops_tokens_meanwhile(hub):
    person, other = signed_in(hub, "Мастер", "operator"), signed_in(hub, "other", "viewer")
    script, _ = with_token(hub, person, "viewer")
    link = hub.client.post("/api/v1/login-links", json={"name": "Мастер"}).json()
    change(hub, "Мастер", disabled=True)
    assert [is_in(client) for client in (person, script, other)] == [False, False, True]
    assert hub.client.post("/api/v1/login-links", json={"name": "Мастер"}).status_code == 409
    change(hub, "Мастер", disabled=False)
    assert [is_in(client) for client in (person, script)] == [False, True]
    assert person.post("/api/v1/login/link", json=link).status_code == 401


@pytest.mark.parametrize("by_admin", [False, True])
def test_a_new_password_ends_the_old_one_and_every_session(hub, by_admin):
    first, second, new = signed_in(hub, "person", "viewer"), signed_in(hub, "person"), "новый пароль стенда"
    if by_admin:
        change(hub, "person", password=new)
    else:
        first.put("/api/v1/me/password", json={"old": PASSWORD, "new": new})
    assert [is_in(first), is_in(second), log_in(first, "person").status_code] == [False, False, 401]
    assert log_in(first, "person", unicodedata.normalize("NFD", new)).status_code == 200


def test_a_token_never_has_more_rights_than_its_maker_has_now(hub):
    person = signed_in(hub, "person", "engineer")
    (script, script_id), (display, _) = with_token(hub, person, "engineer"), with_token(hub, person, "viewer")
    assert person.post("/api/v1/tokens", json={"name": "x", "role": "approver"}).status_code == 403
    assert display.post("/api/v1/tokens", json={"name": "x", "role": "operator"}).status_code == 403
    assert display.delete(f"/api/v1/tokens/{script_id}").status_code == 403
    for role, of_script in (("operator", "operator"), ("admin", "engineer")):
        change(hub, "person", role=role)
        assert person.get("/api/v1/me").json()["role"] == role
        assert script.get("/api/v1/me").json() == {"name": "person", "role": of_script, "csrf": ""}


def test_tokens_are_seen_and_revoked_by_their_owner_or_an_admin(hub, clock):
    person, other = signed_in(hub, "person", "viewer"), signed_in(hub, "other", "approver")
    script, token = with_token(hub, person, "viewer")
    assert other.get("/api/v1/tokens").json() == []
    assert other.delete(f"/api/v1/tokens/{token}").status_code == 404
    assert {item["owner"] for item in hub.client.get("/api/v1/tokens").json()} == {"api-token", "person"}
    for client in (person, hub.client):
        clock.ms += 1000
        assert client.delete(f"/api/v1/tokens/{token}").status_code == 200
    assert not is_in(script)
    [listed] = person.get("/api/v1/tokens").json()
    assert listed.keys() == {"id", "name", "owner", "role", "created", "revoked"}
    assert (listed["created"][:19], listed["revoked"][:19]) == ("2027-01-15T08:00:00", "2027-01-15T08:00:01")


def test_the_files_token_stays_revoked_after_a_restart_and_a_new_file_replaces_it(hub):
    def working_after_restart_with(token):
        hub.app = make_app(hub.app.services.hub, token, lambda: True)
        tokens = (TOKEN, "second", "third")
        return [each for each in tokens if is_in(browser(hub, headers={"Authorization": f"Bearer {each}"}))]

    assert working_after_restart_with(TOKEN) == [TOKEN]
    [listed] = hub.client.get("/api/v1/tokens").json()
    assert (listed["name"], listed["role"]) == ("api-token", "admin")
    hub.client.delete(f"/api/v1/tokens/{listed['id']}")
    assert [working_after_restart_with(token) for token in (TOKEN, "second", "third")] == [[], ["second"], ["third"]]


@pytest.mark.built_in_engines
def test_changes_record_who_and_why_and_no_secret_is_stored(hub):
    chief = signed_in(hub, "Начальник", "admin")
    chief.params = {"why": "  Приказ\n№ 5 "}
    chief.post("/api/v1/campaigns", json=NEW)
    chief.post("/api/v1/users", json={"name": "new", "password": PASSWORD, "role": "viewer"})
    for body in ({"role": "operator"}, {"role": "operator"}, {"password": "another long phrase"}):
        chief.patch("/api/v1/users/new", json=body)
    issued = chief.post("/api/v1/tokens", json={"name": "script", "role": "viewer"}).json()
    chief.delete(f"/api/v1/tokens/{issued['id']}")
    code = chief.post("/api/v1/login-links", json={"name": "new"}).json()["code"]

    [created], entries = chief.get("/api/v1/campaigns/c/actions").json(), logged(hub)[2:]
    assert (created["actor"], created["details"]["reason"]) == ("Начальник", "Приказ № 5")
    assert {(entry.actor, entry.details["reason"]) for entry in entries} == {("Начальник", "Приказ № 5")}
    kinds = ["add-user", "change-user", "change-user", "add-token", "revoke-token", "add-login-link"]
    assert [entry.kind for entry in entries] == kinds
    assert "argon2" not in str(entries)
    stored = b"".join(path.read_bytes() for path in hub.folder.iterdir())
    assert b"$argon2id$" in stored
    for secret in (PASSWORD, "another long phrase", TOKEN, issued["token"], code, *chief.cookies.values()):
        assert secret.encode() not in stored


@pytest.mark.parametrize("why", ["x" * 501, "a\0"])
def test_a_bad_reason_changes_nothing(hub, why):
    assert refusal(hub.client.post("/api/v1/campaigns", json=NEW, params={"why": why})).startswith("422 why:")
    assert hub.client.get("/api/v1/campaigns").json() == []


def test_refusals_that_people_meet_are_in_russian_on_request(hub):
    person = signed_in(hub, "person", "viewer")
    person.params = {"lang": "ru"}
    assert (
        refusal(person.post("/api/v1/campaigns")) == "403 role: для этого нужна роль «инженер», а у вас — «наблюдатель»"
    )
    assert "неверное имя или пароль" in refusal(log_in(person, "person", "guess"))
    weak = person.put("/api/v1/me/password", json={"old": PASSWORD, "new": "short"})
    assert refusal(weak) == "422 new: в пароле должно быть от 10 до 128 символов"

import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import islice

from argon2 import PasswordHasher, extract_parameters
from argon2.profiles import RFC_9106_LOW_MEMORY
from typer.testing import CliRunner

from progon_hub.admin.access import passwords
from progon_hub.cli.main import app
from support.people import PASSWORD, add_user, browser, log_in, refusal, signed_in


def new_password(hub, name, text="another long phrase\n"):
    return CliRunner().invoke(app, ["password", name, "--data", str(hub.folder)], input=text)


def test_five_guesses_lock_a_name_for_five_minutes_even_when_sent_at_once(hub, clock):
    add_user(hub, "chief", "admin")
    add_user(hub, "other", "viewer")
    with ThreadPoolExecutor(8) as pool:
        guesses = pool.map(lambda n: log_in(browser(hub, f"127.0.0.{n}"), "CHIEF", "guess"), range(2, 10))
    assert sorted(guess.status_code for guess in guesses) == [401] * 5 + [429] * 3
    clock.ms += 200_000
    locked = log_in(browser(hub), "chief", query="?lang=ru")
    assert refusal(locked) == "429 login: слишком много неудачных попыток; повторите через 100 с"
    assert locked.headers["Retry-After"] == "100"
    assert log_in(browser(hub), "other").status_code == 200
    clock.ms += 100_000
    assert [log_in(browser(hub), "chief").status_code for _ in range(6)] == [200] * 6


def test_an_unknown_name_is_locked_like_a_known_one(hub):
    assert [log_in(browser(hub), "nobody").status_code for _ in range(6)] == [401] * 5 + [429]


def test_twenty_failures_of_any_kind_lock_an_address_and_no_other(hub):
    add_user(hub, "chief", "admin")
    client = browser(hub)
    assert {client.post("/api/v1/login/link", json={"code": "x"}).status_code for _ in range(19)} == {401}
    assert [log_in(client, name).status_code for name in ("chief", "nobody", "chief")] == [200, 401, 429]
    assert log_in(browser(hub, "127.0.0.2"), "chief").status_code == 200


def test_an_open_session_cannot_guess_its_password_and_the_hubs_machine_lifts_the_lock(hub):
    client = signed_in(hub, "chief", "admin")
    body = {"old": "guess", "new": "another long phrase"}
    assert [client.put("/api/v1/me/password", json=body).status_code for _ in range(6)] == [422] * 5 + [429]
    assert log_in(client, "chief").status_code == 429
    assert new_password(hub, "chief").exit_code == 0
    assert log_in(client, "chief", "another long phrase").status_code == 200


def test_the_password_command_says_what_to_do_instead(hub):
    assert "enter the code that `progon serve` prints" in new_password(hub, "chief").stderr
    add_user(hub, "chief", "admin")
    assert "no account 'boss'. The active admins are: chief." in new_password(hub, "boss").stderr
    empty = new_password(hub, "chief", "")
    assert (empty.exit_code, empty.stderr) == (2, "error: password: a password has 10 to 128 characters\n")


def test_a_known_and_an_unknown_name_each_cost_one_hash_of_the_same_size(hub, monkeypatch):
    work = []

    class Watched(PasswordHasher):
        def hash(self, password):
            work.append(extract_parameters(made := super().hash(password)))
            return made

        def verify(self, stored, password):
            work.append(extract_parameters(stored))
            return super().verify(stored, password)

    add_user(hub, "chief", "admin")
    monkeypatch.setattr(passwords, "_hasher", Watched.from_parameters(passwords._hasher._parameters))
    for name in ("chief", "nobody"):
        log_in(browser(hub), name, "guess")
    assert work == [RFC_9106_LOW_MEMORY] * 2


def test_two_hashes_run_at_once_sixteen_are_let_in_and_the_rest_are_told_to_wait(hub, monkeypatch):
    started, go = [], threading.Event()

    class Stalled:
        def hash(self, password):
            started.append(password)
            go.wait(30)

    monkeypatch.setattr(passwords, "_hasher", Stalled())
    with ThreadPoolExecutor(18) as pool:
        logins = [pool.submit(log_in, browser(hub, f"127.0.0.{n}"), f"name{n}", PASSWORD) for n in range(1, 19)]
        early, running = [login.result() for login in islice(as_completed(logins), 2)], len(started)
        go.set()
    assert [response.headers["Retry-After"] for response in early] == ["2", "2"]
    assert running == 2
    assert sorted(login.result().status_code for login in logins) == [401] * 16 + [429] * 2

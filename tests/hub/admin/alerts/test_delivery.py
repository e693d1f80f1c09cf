import hashlib
import hmac
import json
import socket
import threading
from contextlib import closing, suppress

import pytest

from progon_hub.admin.alerts.delivery import AlertSender
from progon_hub.admin.alerts.settings import Settings, save_settings
from progon_sim.api import CampaignApi
from support.commands import progon_json, wait_for
from support.receivers import MailReceiver, WebReceiver, free_port, self_signed
from support.served import ServedHub
from support.stands import HOUR
from support.watch import HandWatcher

SETTINGS, TRIAL = "/api/v1/alert-settings", "/api/v1/alert-settings/test"


@pytest.fixture
def web():
    with closing(WebReceiver()) as web:
        yield web


@pytest.fixture
def mail():
    with closing(MailReceiver()) as mail:
        yield mail


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    return self_signed(tmp_path_factory.mktemp("tls"))


def set_up(hub, **settings):
    return hub.client.put(SETTINGS, json=settings).raise_for_status().json()


def raise_failure(hub, symptom="smoke", name="Test"):
    api = hub.campaign({"A": ("s1", 1)}, name=name, mtbf_hours=7500)
    hub.now_ms += HOUR
    api.post("failures", {"unit": "A", "time": "2026-03-02T09:00:00Z", "symptom": symptom})
    [alert] = HandWatcher(hub).step()
    return alert


def delivery(hub):
    return hub.client.get("/api/v1/alerts").json()[0]["delivery"]


def trial(hub):
    answer = hub.client.post(TRIAL).json()
    return answer.get("delivery") or "; ".join(f"{p['place']}: {p['cause']}" for p in answer["problems"])


def test_nothing_is_sent_by_default_nor_afterwards(hub, web):
    raise_failure(hub)
    assert trial(hub) == "alert-settings: save a webhook or a mail server first"
    set_up(hub, webhook_url=web.url)
    assert (AlertSender(hub.database, "webhook").step(), web.requests, delivery(hub)) == (False, [], "on screen only")


def test_a_webhook_gets_signed_json_once(hub, web):
    set_up(hub, webhook_url=web.url, webhook_secret="s3cret")
    alert, sender = raise_failure(hub), AlertSender(hub.database, "webhook")
    assert alert.pop("delivery") == "webhook: queued"
    assert (sender.step(), sender.step(), delivery(hub)) == (True, False, "webhook: sent")
    [(path, headers, body)] = web.requests
    assert (path, headers["Content-Type"], json.loads(body)) == ("/hook", "application/json", {"format": 1, **alert})
    assert headers["X-Progon-Signature"] == "sha256=" + hmac.new(b"s3cret", body, hashlib.sha256).hexdigest()


def test_retries_back_off_outlive_the_sender_and_end(hub, web):
    set_up(hub, webhook_url=web.url)
    raise_failure(hub)
    web.status, now_s = 500, 1_000_000
    assert AlertSender(hub.database, "webhook", lambda: now_s).step()
    for wait_s in (10, 60, 300, 1800, 7200, 21_600):
        assert delivery(hub) == "webhook: will try again (HTTP status 500)"
        now_s += wait_s - 1
        assert not AlertSender(hub.database, "webhook", lambda: now_s).step()  # noqa: B023
        now_s += 1
        assert AlertSender(hub.database, "webhook", lambda: now_s).step()  # noqa: B023
    assert not AlertSender(hub.database, "webhook").step()
    assert (len(web.requests), delivery(hub)) == (7, "webhook: given up (HTTP status 500)")


@pytest.mark.parametrize(("mended", "text"), [(True, "sent"), (False, "switched off before it was sent")])
def test_a_retry_uses_the_present_settings(hub, web, mended, text):
    set_up(hub, webhook_url=f"http://127.0.0.1:{free_port()}/")
    raise_failure(hub)
    AlertSender(hub.database, "webhook", lambda: 0).step()
    assert delivery(hub) == "webhook: will try again (no connection, or it broke)"
    set_up(hub, webhook_url=web.url if mended else "")
    AlertSender(hub.database, "webhook").step()
    assert (delivery(hub), len(web.requests)) == (f"webhook: {text}", mended)


def test_a_redirect_is_not_followed(hub, web):
    set_up(hub, webhook_url=web.url)
    web.status = 307
    assert trial(hub) == "webhook_url: HTTP status 307; redirects are not followed"
    assert [(path, headers["X-Progon-Signature"]) for path, headers, _ in web.requests] == [("/hook", None)]


@pytest.mark.parametrize("channel", ["webhook", "mail"])
def test_a_receiver_that_trickles_is_cut_off(hub, mail, channel):
    def trickle():
        with suppress(OSError), listener.accept()[0] as connection:
            connection.sendall(b"HTTP/1.1 200 OK\r\nSlow: " if channel == "webhook" else b"220 ")
            while not done.wait(0.02):
                connection.sendall(b"x")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        done, port = threading.Event(), listener.getsockname()[1]
        threading.Thread(target=trickle, daemon=True).start()
        to_web, to_mail = {"webhook_url": f"http://127.0.0.1:{port}/"}, mail.settings | {"smtp_port": port}
        set_up(hub, **to_web if channel == "webhook" else to_mail)
        raise_failure(hub)
        AlertSender(hub.database, channel, timeout_s=0.3).step()
        done.set()
    assert delivery(hub).endswith("will try again (no answer in time)")


def test_a_mail_is_in_the_chosen_language_and_peoples_text_adds_no_header(hub, mail):
    set_up(hub, **mail.settings, language="ru")
    odd = "=?utf-8?q?x=0D=0ABcc:_other@lab.test?="
    failure = raise_failure(hub, "дым\r\nBcc: other@lab.test", name=odd)["failure"]
    AlertSender(hub.database, "mail").step()
    [(recipients, message, _)] = mail.mails
    assert (recipients, message["Subject"], message["Bcc"]) == (["engineer@lab.test"], "Progon, c: отказ", None)
    assert message.get_content().strip() == f"{odd}: зарегистрирован отказ {failure} изделия A: дым Bcc: other@lab.test"


def test_a_refused_recipient_does_not_make_the_others_get_it_twice(hub, mail):
    set_up(hub, **mail.settings | {"mail_to": ["nobody@lab.test", "engineer@lab.test"]})
    raise_failure(hub)
    AlertSender(hub.database, "mail", lambda: 0).step()
    assert not AlertSender(hub.database, "mail").step()
    assert (len(mail.mails), delivery(hub)) == (1, "e-mail: sent in part (recipients refused: 1)")


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize(("security", "option"), [("starttls", "tls_context"), ("tls", "ssl_context")])
def test_mail_over_tls_checks_the_certificate_and_logs_in(hub, tls, monkeypatch, security, option):
    with closing(MailReceiver(**{option: tls[1]}, auth_require_tls=security == "starttls")) as mail:
        settings = mail.settings | {"smtp_security": security, "smtp_user": "lab"}
        set_up(hub, **settings, smtp_password="wrong")
        assert trial(hub) == "smtp_host: the server's certificate is not trusted"
        monkeypatch.setenv("SSL_CERT_FILE", str(tls[0]))
        assert trial(hub) == "smtp_host: the user or password was refused"
        set_up(hub, **settings, smtp_password="open sesame")
        set_up(hub, **settings, language="ru")
        assert trial(hub) == "e-mail: sent"
    assert [logged_in for _, _, logged_in in mail.mails] == [True]


def test_starttls_never_falls_back_to_plain_text(hub, mail):
    set_up(hub, **mail.settings | {"smtp_security": "starttls"})
    assert (trial(hub), mail.mails) == ("smtp_host: the server does not offer STARTTLS or login", [])


def test_a_webhook_over_tls_checks_the_certificate(hub, tls, monkeypatch):
    with closing(WebReceiver(tls[1])) as web:
        set_up(hub, webhook_url=web.url)
        assert trial(hub) == "webhook_url: the server's certificate is not trusted"
        monkeypatch.setenv("SSL_CERT_FILE", str(tls[0]))
        assert (trial(hub), len(web.requests)) == ("webhook: sent", 1)


def test_secrets_are_kept_but_never_shown_or_logged(hub, mail, caplog):
    url = f"http://127.0.0.1:{free_port()}/hush-path"
    shown = set_up(hub, **mail.settings, webhook_url=url, webhook_secret="hush-1", smtp_password="hush-2")
    assert set_up(hub, **shown) == shown == hub.client.get(SETTINGS).json()
    assert (shown["has_webhook_secret"], shown["has_smtp_password"]) == (True, True)
    raise_failure(hub)
    AlertSender(hub.database, "webhook").step()
    with hub.database.reading() as connection:
        [entry] = connection.exec_driver_sql("SELECT details FROM actions WHERE kind = 'alert-settings'").scalars()
    assert "webhook_secret" in json.loads(entry)["changed"]
    assert "not delivered" in caplog.text
    assert "hush" not in f"{shown | {'webhook_url': ''}} {entry} {caplog.text} {delivery(hub)}"
    cleared = set_up(hub, webhook_secret="")
    assert (cleared["has_webhook_secret"], cleared["has_smtp_password"]) == (False, True)


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        *(
            ({"webhook_url": url}, "webhook_url")
            for url in ("ftp://127.0.0.1/", "http://", "http://a:b@127.0.0.1/", "http://127.0.0.1:99999", "http://a..b")
        ),
        ({"webhook_url": "http://127.0.0.1/\ud800"}, "webhook_url"),
        ({"smtp_host": "127.0.0.1\r\n"}, "smtp_host"),
        ({"smtp_host": "127.0.0.1", "mail_from": "hub@lab.test"}, "mail_to"),
        ({"mail_from": "hub@lab.test\nBcc: other@lab.test"}, "mail_from"),
        ({"mail_to": ["a@lab.test, b@lab.test"]}, "mail_to.0"),
        ({"mail_to": ["a@lab.test"] * 21}, "mail_to"),
        ({"smtp_password": "пароль"}, "smtp_password"),
        ({"smtp_port": 0}, "smtp_port"),
    ],
)
def test_bad_settings_are_refused_with_their_place(hub, settings, place):
    before = hub.client.get(SETTINGS).json()
    response = hub.client.put(SETTINGS, content=json.dumps(settings), headers={"Content-Type": "application/json"})
    assert (response.status_code, [problem["place"] for problem in response.json()["problems"]]) == (422, [place])
    assert hub.client.get(SETTINGS).json() == before


def test_in_a_served_hub_a_stuck_webhook_holds_up_neither_mail_nor_the_stop(tmp_path, web, mail):
    web.may_answer.clear()
    with closing(ServedHub(tmp_path / "data")) as served:
        set_up(served, **mail.settings, webhook_url=web.url)
        api = CampaignApi(served.client, "c")
        api.create(name="Test", plan="1.2", mtbf_hours=7500, run_hours=750)
        api.post("assignments", {"assignments": [{"unit": "A", "stand": "s1", "channel": 1}]})
        api.post("start")
        api.post("failures", {"unit": "A", "time": api.get("actions")[-1]["time"], "symptom": "smoke"})
        wait_for(lambda: web.requests and mail.mails)
        wait_for(lambda: delivery(served) == "webhook: queued; e-mail: sent")
        assert progon_json("verify", "--data", served.data)["witnessed"]
        api.post("pause")
        last_entry = api.get("actions")[-1]
    witness = json.loads((served.data / "progon.sqlite3.witness").read_text())
    assert (served.process.returncode, witness["entry"], witness["hash"]) == (0, last_entry["id"], last_entry["hash"])


def test_stored_settings_that_a_request_would_be_refused_for_are_still_read_and_can_be_replaced(hub):
    old = Settings.model_construct(smtp_host="mail.example.org", mail_from="lab", mail_to=["Lab <lab@example.org>"])
    with hub.database.writing() as connection:
        save_settings(connection, old)
    assert hub.client.get("/api/v1/alert-settings").json()["mail_to"] == old.mail_to
    assert hub.client.put("/api/v1/alert-settings", json={}).json()["mail_to"] == []

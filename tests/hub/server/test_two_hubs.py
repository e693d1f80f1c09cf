"""Two hubs on one PostgreSQL."""

import json
import threading
from collections import Counter
from contextlib import ExitStack, closing

import httpx
import pytest

from progon_hub.admin.alerts import watcher
from progon_hub.admin.alerts.delivery import AlertSender
from progon_hub.store.location import parse_url, write_location
from progon_sim.comparison import differences
from progon_sim.lab import Lab, Observer
from support.commands import progon, progon_json, wait_for
from support.local_hub import LocalHub
from support.mosquitto import Mosquitto
from support.people import PASSWORD, log_in
from support.receivers import WebReceiver
from support.scenarios import small_scenario
from support.served import ServedHub
from support.stands import HOUR, HandStand
from support.two_hubs import TwoHubs
from support.watch import HandWatcher

pytestmark = pytest.mark.built_in_engines


class Killer(Observer):
    """Each hub in turn is killed while batches are on their way, and stays dead for a whole simulated day."""

    def __init__(self, site):
        self._site, self.kills = site, 0

    def round_ended(self, hours, verdict):
        first, second = self._site.hubs
        if hours == 48:
            self._site.restart(first)
            self.kills += 1
        if hours == 96:
            self._site.restart(second)
            self.kills += 1
        if victim := {24: first, 72: second}.get(hours):
            self._site.kill_in_mid_batch(victim)


@pytest.mark.parametrize("brokers", ["each its own, under TLS", "one for both", "one, shared out"])
def test_either_is_killed_and_the_stands_carry_on_with_nothing_lost_or_doubled(postgres, tmp_path, brokers):
    with ExitStack() as stack:
        web, broker_url = stack.enter_context(closing(WebReceiver())), ""
        if brokers.startswith("one"):
            broker_url = stack.enter_context(closing(Mosquitto(tmp_path / "mosquitto"))).url
            broker_url += "?share=hubs" if "shared" in brokers else ""
        site = stack.enter_context(closing(TwoHubs(tmp_path, postgres.new_url(), broker_url, tls="TLS" in brokers)))
        site.client.put("/api/v1/alert-settings", json={"webhook_url": web.url}).raise_for_status()
        killer = Killer(site)
        lab = Lab(small_scenario(3, "1.1", 300, units=8, units_per_stand=2), site, killer)
        verdict = lab.run()
        assert (killer.kills, list(differences(lab, lab.api.export(), verdict))) == (2, [])
        assert lab.api.get("verdict") == lab.api.get("verdict") == verdict
        assert site.client.get("/api/v1/alarms").json() == []
        assert {stand["transport"] for stand in site.client.get("/api/v1/stands").json()} == {"mqtt", "grpc"}

        def told():
            return Counter(json.loads(body)["failure"] for _, _, body in web.requests)

        failures = [failure["id"] for failure in verdict["failures"]]
        wait_for(lambda: told().keys() >= set(failures), 90)
        raised = [alert["failure"] for alert in site.client.get("/api/v1/alerts").json() if alert["failure"]]
        assert (len(failures) > 1, sorted(raised)) == (True, sorted(failures))
        # Only a kill between a webhook's answer and the note of it sends one twice.
        assert sum(told()[name] - 1 for name in failures) <= killer.kills
    reports = [progon_json("verify", "--data", hub.data) for hub in site.hubs]
    assert (reports[0] == reports[1], reports[0]["witnessed"]) == (True, True)


def test_sessions_tokens_locks_and_live_pages_hold_on_both(postgres, tmp_path):
    def visitor(hub, **options):
        client = httpx.Client(base_url=f"http://127.0.0.1:{hub.http_port}", trust_env=False, timeout=60, **options)
        return stack.enter_context(client)

    url = postgres.new_url()
    with ExitStack() as stack:
        first, second = (
            stack.enter_context(closing(ServedHub(tmp_path / name, extra=("--database", url)))) for name in "ab"
        )
        first.client.post("/api/v1/users", json={"name": "Anna", "password": PASSWORD, "role": "engineer"})
        assert [token["revoked"] for token in second.client.get("/api/v1/tokens").json()] == [None, None]

        csrf = log_in(at_first := visitor(first), "Anna").json()["csrf"]
        at_second = visitor(second, cookies=at_first.cookies, headers={"X-CSRF-Token": csrf})
        with at_first.stream("GET", "/changes") as stream:
            versions = (line.rpartition("-")[0] for line in stream.iter_lines() if line.startswith("data:"))
            before = next(versions)
            new = {"id": "tv", "name": "TV", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750}
            at_second.post("/api/v1/campaigns", json=new).raise_for_status()
            assert any(version != before for version in versions)
        assert at_first.get("/api/v1/campaigns/tv/verdict").status_code == 200

        issued = at_second.post("/api/v1/tokens", json={"name": "script", "role": "viewer"}).json()
        script = visitor(first, headers={"Authorization": f"Bearer {issued['token']}"})
        assert script.get("/api/v1/me").status_code == 200
        at_second.delete(f"/api/v1/tokens/{issued['id']}").raise_for_status()
        at_second.post("/api/v1/logout").raise_for_status()
        assert [client.get("/api/v1/me").status_code for client in (script, at_first)] == [401, 401]

        guesses = [log_in(client, "Anna", "a wrong guess").status_code for client in [at_first, at_second] * 3]
        assert (guesses, log_in(at_first, "Anna").status_code) == ([401] * 5 + [429], 429)

        backup = progon_json("backup", "--data", second.data, "--out", tmp_path)["file"]
        result = progon("restore", backup, "--data", tmp_path / "c", "--database", url, "--replace")
        assert "hubs are running on it (2)" in result.stderr


@pytest.fixture
def pair(postgres, tmp_path):
    write_location(tmp_path, parse_url(postgres.new_url()))
    with closing(LocalHub(tmp_path)) as first, closing(LocalHub(tmp_path)) as second:
        yield first, second


@pytest.mark.parametrize(("hours", "kinds"), [(1, ["failure"]), (30, ["failure", "verdict"])])
def test_two_watchers_that_see_the_same_news_raise_it_once(pair, monkeypatch, hours, kinds):
    first, second = pair
    first.campaign({"A": ("s1", 1), "B": ("s1", 2)})
    stand = HandStand(hub=first).sync().run(HOUR)
    stand.pins.freeze("1.state")
    stand.run(2 * hours * HOUR).sync()
    campaign_news, slow = watcher.campaign_news, HandWatcher(first)

    def overtaken(*arguments):
        monkeypatch.undo()
        HandWatcher(second).step()
        return campaign_news(*arguments)

    monkeypatch.setattr(watcher, "campaign_news", overtaken)
    assert ([alert["kind"] for alert in slow.step()], slow.step()) == (kinds, [])


def test_an_alert_that_one_hub_has_taken_up_is_not_sent_by_the_other(pair, monkeypatch):
    first, second = pair
    with closing(WebReceiver()) as web:
        first.client.put("/api/v1/alert-settings", json={"webhook_url": web.url}).raise_for_status()
        api = first.campaign({"A": ("s1", 1)}, mtbf_hours=7500)
        api.post("failures", {"unit": "A", "time": "2026-03-02T08:00:00Z", "symptom": "smoke"})
        HandWatcher(first).step()
        web.may_answer.clear()
        sending = threading.Thread(target=AlertSender(first.database, "webhook", lambda: 0).step)
        late, writing = AlertSender(second.database, "webhook", lambda: 14), second.database.writing

        def overtaken():
            monkeypatch.undo()
            sending.start()
            wait_for(lambda: web.requests)
            return writing()

        monkeypatch.setattr(second.database, "writing", overtaken)
        assert (late.step(), late.step(), len(web.requests)) == (True, False, 1)
        web.may_answer.set()
        sending.join()
    assert second.client.get("/api/v1/alerts").json()[0]["delivery"] == "webhook: sent"

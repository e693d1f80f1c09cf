"""A real hub's metrics, log and stop."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import time
from contextlib import ExitStack, closing

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from progon.v1 import stand_pb2 as wire
from progon_agent.linux.grpc_link import GrpcLink
from progon_agent.linux.mqtt_link import MqttLink
from progon_hub.admin.verification.witness import WITNESS_FILE
from progon_hub.server import logs
from progon_hub.store.database import Database
from progon_sim.api import CampaignApi
from support.commands import SCRIPTS, progon_json, wait_for
from support.people import PASSWORD, log_in
from support.receivers import WebReceiver
from support.served import ServedHub

BOOTED = wire.Event(boot=1, booted={}).SerializeToString()


def request(stand, events=1, journal="0" * 16):
    return wire.ExchangeRequest(stand=stand, journal=journal, events=[BOOTED] * events).SerializeToString()


def exchange(link, data):
    wait_for(lambda: link.send(data))
    return wire.ExchangeResponse.FromString(link.receive(30))


def links_to(served, stack):
    links = {"mqtt": MqttLink("mqtt", "127.0.0.1", served.mqtt_port), "grpc": GrpcLink("127.0.0.1", served.grpc_port)}
    return {name: stack.enter_context(closing(link)) for name, link in links.items()}


def scrape(served):
    families = text_string_to_metric_families(served.client.get("/metrics").raise_for_status().text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_metrics_need_a_token_count_what_happened_and_take_no_label_from_outside(tmp_path):
    with ExitStack() as stack:
        served = stack.enter_context(closing(ServedHub(tmp_path / "data")))
        assert served.client.get("/metrics", headers={"Authorization": ""}).status_code == 401
        api, links = CampaignApi(served.client, "odd-campaign"), links_to(served, stack)
        api.create(name="Test", plan="1.1", mtbf_hours=7500, run_hours=750)
        api.post("assignments", {"assignments": [{"unit": s, "stand": s, "channel": 1} for s in ("grpc", "odd-stand")]})
        api.post("start")
        for name, link in links.items():
            exchange(link, request(name, 3))
        assert exchange(links["grpc"], request("odd-stand", journal="odd")).refusal
        served.client.get("/api/v1/odd-path")
        served.client.request("ODD", "/odd-path")
        progon_json("backup", "--data", served.data, "--out", tmp_path)
        found = scrape(served)
    expected = {
        ("progon_stand_requests_total", "taken", "mqtt"): 1,
        ("progon_stand_requests_total", "taken", "grpc"): 1,
        ("progon_stand_requests_total", "refused", "grpc"): 1,
        ("progon_stand_request_bytes_total", "mqtt"): len(request("mqtt", 3)),
        ("progon_stand_request_seconds_count",): 3,
        ("progon_http_requests_total", "GET", "401"): 1,
        ("progon_http_requests_total", "other", "404"): 1,
        ("progon_events",): 6,
        ("progon_audit_entries",): 3,
        ("progon_campaigns", "running"): 1,
        ("progon_stands", "heard"): 1,
        ("progon_stands", "never-heard"): 1,
        ("progon_broker_up",): 1,
    }
    assert {key: found.get(key) for key in expected} == expected
    assert time.time() - 600 < found["progon_last_backup_timestamp_seconds",] <= time.time()
    assert "odd" not in str(found).lower()


def test_every_line_of_the_log_is_json_and_holds_no_secret(tmp_path):
    with ExitStack() as stack:
        web, log = stack.enter_context(closing(WebReceiver())), stack.enter_context((tmp_path / "log").open("w"))
        options = ("--log-format=json", "--log-level=debug")
        served = stack.enter_context(closing(ServedHub(tmp_path / "data", extra=options, stderr=log)))
        served.client.post("/api/v1/users", json={"name": "Анна", "password": PASSWORD, "role": "admin"})
        served.client.put("/api/v1/alert-settings", json={"webhook_url": f"{web.url}/hush", "webhook_secret": "hush"})
        served.client.post("/api/v1/alert-settings/test").raise_for_status()
        browser = stack.enter_context(httpx.Client(base_url=served.client.base_url, trust_env=False))
        log_in(browser, "Анна").raise_for_status()
        browser.get("/wall?code=hush")
        with socket.create_connection(("127.0.0.1", served.http_port)) as raw:
            raw.sendall(b"no HTTP at all\r\n\r\n")
            raw.recv(100)
        second = subprocess.run([SCRIPTS / "progon", "serve", "--data", served.data, *options], capture_output=True)
        secrets = ("hush", PASSWORD, served.token, served.started["setup_code"], *browser.cookies.values())
    lines = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert all(line.keys() >= {"time", "level", "logger", "message"} for line in lines)
    assert ("uvicorn.error", "warning") in {(line["logger"], line["level"]) for line in lines}
    assert ("wall", "Анна", 200) in {(line.get("route"), line.get("caller"), line.get("status")) for line in lines}
    assert "The hub is stopping" in [line["message"] for line in lines]
    assert [secret for secret in secrets if secret in str(lines)] == []
    assert (second.returncode, "another hub is using" in json.loads(second.stderr)["message"]) == (2, True)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("at mqtt://hub:a@b@host:1 now", "at mqtt://hub:***@host:1 now"),
        ("host=x password=abc port=1", "host=x password=*** port=1"),
        ("Authorization: Bearer abc", "Authorization: Bearer ***"),
        (f"token progon_{'a' * 43}.", "token ***."),
        ("a known secret", "a *** secret"),
        ("http://host:8317/ and progon_hub", "http://host:8317/ and progon_hub"),
    ],
)
def test_a_secret_that_a_librarys_error_quotes_is_masked(monkeypatch, text, shown):
    monkeypatch.setattr(logs, "_secrets", {"known"})
    assert logs._without_secrets(text) == shown


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_stop_finishes_and_answers_the_commits_in_flight(tmp_path, stop):
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "log").open("w"))
        served = stack.enter_context(closing(ServedHub(tmp_path / "data", extra=["--log-level=info"], stderr=log)))
        links, database = links_to(served, stack), stack.enter_context(closing(Database(served.data)))
        for name, link in links.items():
            exchange(link, request(name))
        # The hub's writer waits for this lock, so both requests are in flight when the signal comes.
        with database.writing():
            for name, link in links.items():
                link.send(request(name, 500))
            wait_for(lambda: scrape(served)["progon_stand_requests_waiting",] == 2)
            served.process.send_signal(stop)
            wait_for(lambda: "The hub is stopping" in (tmp_path / "log").read_text())
            served.process.send_signal(stop)
        assert [wire.ExchangeResponse.FromString(link.receive(30) or b"").next_seq for link in links.values()] == [
            500
        ] * 2
        assert served.process.wait(30) == 0
    report = progon_json("verify", "--data", served.data)
    witness = json.loads((served.data / WITNESS_FILE).read_text())
    assert (report["events"], [journal["next_seq"] for journal in witness["journals"]]) == (1000, [500, 500])
    assert "Traceback" not in (tmp_path / "log").read_text()


@pytest.mark.built_in_engines
@pytest.mark.parametrize("moment", ["hub.lock", "running.json"])
def test_a_stop_at_any_moment_leaves_no_broker_and_one_whole_file(tmp_path, moment):
    ports = [f"--{name}-port=0" for name in ("http", "grpc", "mqtt")]
    with subprocess.Popen([SCRIPTS / "progon", "serve", "--data", tmp_path, "--json", *ports], stdout=-1) as hub:
        wait_for((tmp_path / moment).exists, 60)
        with closing(sqlite3.connect(tmp_path / "progon.sqlite3")) as onlooker:
            if moment == "running.json":
                onlooker.execute("SELECT * FROM tokens").fetchall()
            hub.terminate()
            started = json.loads(hub.communicate(timeout=60)[0])
            assert (hub.returncode, sum(map(os.path.getsize, tmp_path.glob("*-wal")))) == (0, 0)
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", started["mqtt_port"])) != 0
    assert not (tmp_path / "running.json").exists()

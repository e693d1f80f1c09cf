"""What an admin sees on putting a hub on the network, and while stands are being refused."""

import json
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import select

from progon_hub.ingest.front.listener import MAX_UNPROVEN
from progon_hub.ingest.trust import credentials
from progon_hub.ingest.trust.authority import open_authority
from progon_hub.ingest.trust.certificates import Source, name_to_show
from progon_hub.ingest.trust.credentials import Roster
from progon_hub.server.protection import Protection
from progon_hub.store.database import Database
from progon_hub.store.schema import actions
from support.commands import progon, progon_json, wait_for
from support.postgres import free_port
from support.secured import CALLERS, MqttCaller, SecuredHub, hello, new_name


def counted(hub, name, **labels):
    families = text_string_to_metric_families(hub.client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]
    [value] = [one.value for one in samples if (one.name, one.labels) == (f"progon_{name}_total", labels)]
    return value


def turned_away(hub, cause):
    return counted(hub, "turned_away", cause=cause)


def test_a_stand_with_units_that_was_never_let_in_is_named_and_can_be_revoked(tmp_path):
    data = tmp_path / "hub"
    with closing(SecuredHub(data)) as hub:
        hub.seat("new")
        hub.seat(hub.joined("off")[0])
        listed = hub.client.get("/api/v1/stand-credentials").json()
    assert [(one["stand"], one["state"]) for one in listed] == [("new", "not-joined"), ("off", "joined")]
    assert progon_json("stands", "list", "--data", data)["stands"] == listed
    report = progon("doctor", "--data", data, "--quick").stdout
    assert "silent: new, off." in report
    assert "have not joined or are revoked: new." in report
    with closing(SecuredHub(data, "--allow-plain-stands")) as hub:
        assert "Still to join: new." in hub.log
    assert progon_json("stands", "revoke", "new", "--data", data)["state"] == "revoked"


def test_stands_refused_for_their_identity_are_counted(secured, keep, transport):
    def counts():
        refused = counted(secured, "stand_requests", transport=transport, outcome="refused")
        return turned_away(secured, "identity"), refused

    (strangers, refused), stand = counts(), new_name()
    assert keep(CALLERS[transport](secured, stand, tls=False)).exchange(hello(stand)).refusal
    assert counts() == (strangers + 1, refused + 1)
    assert not keep(CALLERS[transport](secured, stand, "wrong")).is_admitted
    assert counts() == (strangers + 2, refused + 1)


def test_floods_are_counted(secured, keep):
    before = {cause: turned_away(secured, cause) for cause in ("rate", "breach", "connections")}
    caller = keep(MqttCaller(secured, *secured.joined()))
    answers = [caller.exchange(hello(caller.stand, f"{number:016x}")) for number in range(103)]
    assert sum(bool(answer.refusal) for answer in answers) == 3
    caller.send(hello("other"), "other")
    wait_for(lambda: caller.is_cut)
    with ExitStack() as stack:
        for _ in range(MAX_UNPROVEN + 2):
            last = socket.create_connection((secured.host, secured.mqtt_port), 30, ("127.0.0.77", 0))
            stack.enter_context(last)
        assert last.recv(1) == b""
    after = {cause: turned_away(secured, cause) - count for cause, count in before.items()}
    assert after == {"rate": 3, "breach": 1, "connections": 2}


@pytest.mark.parametrize(
    ("host", "certified", "shown"),
    [
        ("0.0.0.0", ["vm", "vm.local", "127.0.0.1", "169.254.1.1", "192.0.2.7", "localhost", "::1"], "192.0.2.7"),
        ("::", ["vm", "fe80::1", "localhost", "127.0.0.1"], "vm"),
        ("0.0.0.0", ["*.factory.example", "hub.factory.example"], "hub.factory.example"),
        ("192.0.2.7", ["hub.factory.example"], "hub.factory.example"),
        ("127.0.0.1", ["vm", "127.0.0.1", "localhost"], "127.0.0.1"),
    ],
)
def test_the_printed_address_is_one_that_a_browser_accepts(host, certified, shown):
    assert name_to_show(host, certified) == shown


@pytest.mark.parametrize("is_new", [True, False])
def test_mosquitto_started_by_root_can_read_what_root_wrote(hub, is_new):
    program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program or os.geteuid() or "mosquitto" not in [user.pw_name for user in pwd.getpwall()]:
        pytest.skip("it needs root, and Mosquitto with its user")
    open_authority(hub.database)
    with tempfile.TemporaryDirectory() as etc:
        Path(etc).chmod(0o755)
        out, port = Path(etc, "progon" if is_new else ""), free_port()
        progon_json("stands", "mosquitto", "--data", hub.folder, "--out", out, "--name=127.0.0.1", "--port", port)
        with subprocess.Popen([program, "-c", out / "progon.conf"], stderr=subprocess.PIPE, text=True) as broker:
            is_running = any(line.endswith(" running\n") for line in broker.stderr)
            broker.kill()
        assert is_running
        assert Path(etc).owner() == "root"


def test_a_new_authority_ends_the_credentials_and_lists_who_must_join_again(hub, caplog):
    def start():
        Protection(Source(), may_replace_authority=True).certificates(hub.app.services.hub, "127.0.0.1")
        return {one["stand"]: one["state"] for one in progon_json("stands", "list", "--data", hub.folder)["stands"]}

    hub.campaign({"A": ("working", 1), "B": ("stolen", 1)})
    start()
    with hub.database.writing() as connection:
        credentials.store(connection, "working", credentials.verifier_of(b"secret"), hub.now_ms)
    progon_json("stands", "revoke", "stolen", "--data", hub.folder)
    assert (start(), "changed nothing" in caplog.text) == ({"stolen": "revoked", "working": "joined"}, True)
    shutil.rmtree(hub.folder / "tls")
    assert (start(), "Join every stand again" in caplog.text) == ({"stolen": "revoked", "working": "not-joined"}, True)
    assert Roster(hub.database, allows_plain=False).proof("working", b"secret") is None
    with hub.database.reading() as connection:
        *_, (kind, details) = connection.execute(select(actions.c.kind, actions.c.details).order_by(actions.c.id))
    assert (kind, json.loads(details)) == ("revoke-stand", {"stand": "working", "reason": "--tls-new-authority"})


def test_a_restore_does_not_bring_a_replaced_authority_back(hub, tmp_path):
    def start_and_join(stand):
        shutil.rmtree(hub.folder / "tls", ignore_errors=True)
        made = Protection(Source(), may_replace_authority=True).certificates(hub.app.services.hub, "127.0.0.1")
        with hub.database.writing() as connection:
            credentials.store(connection, stand, credentials.verifier_of(b"secret"), hub.now_ms)
        return made.authority.chain

    start_and_join("before")
    backup = progon_json("backup", "--data", hub.folder, "--out", tmp_path)["file"]
    newer = start_and_join("after")
    hub.close()
    progon_json("restore", backup, "--data", hub.folder, "--replace")
    with closing(Database(hub.folder)) as database:
        roster = Roster(database, allows_plain=False)
        assert (open_authority(database).chain, "before" in roster, "after" in roster) == (newer, False, True)


def test_mosquittos_files_need_a_hub_that_has_run_with_tls(hub, tmp_path):
    result = progon("stands", "mosquitto", "--data", hub.folder, "--out", tmp_path / "out", "--name=127.0.0.1")
    assert (result.exit_code, "with TLS" in result.stderr, (hub.folder / "tls").exists()) == (2, True, False)

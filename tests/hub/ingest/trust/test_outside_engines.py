"""The same guarantees on Mosquitto, and between two hubs on one PostgreSQL."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
from contextlib import closing

import pytest

from support.commands import progon, progon_json, wait_for
from support.postgres import free_port
from support.secured import CALLERS, MqttCaller, RunningAgent, SecuredHub, hello

ANY_PORTS = [f"--{service}-port=0" for service in ("http", "grpc", "mqtt")]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_mosquitto_with_the_written_files_holds_each_stand_to_its_topics(tmp_path, keep, request):
    program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin") or pytest.skip("Mosquitto is missing")
    data, out, port = tmp_path / "hub", tmp_path / "mosquitto", free_port()
    with closing(SecuredHub(data)) as hub:
        logins = [hub.joined() for _ in range(2)]

    def write_files():
        return progon_json("stands", "mosquitto", "--data", data, "--out", out, "--name=127.0.0.1", "--port", port)

    with open(write_files()["broker_file"]) as file:
        url = file.read().strip()
    (out / "test.conf").write_text(f"user {getpass.getuser()}\ninclude_dir {out}/conf\n")
    (out / "conf").mkdir()
    (out / "conf" / "progon.conf").symlink_to(out / "progon.conf")
    broker = subprocess.Popen([program, "-c", out / "test.conf"], stderr=subprocess.DEVNULL)
    request.addfinalizer(lambda: (broker.kill(), broker.wait()))
    wait_for(lambda: listens(port))
    hub = keep(SecuredHub(data, env=os.environ | {"PROGON_BROKER": url}))

    spy, victim = (keep(MqttCaller(hub, *login)) for login in logins)
    assert not any(keep(MqttCaller(hub, *login)).is_admitted for login in [(), (victim.stand, logins[0][1])])
    for topic in ("#", "progon/v1/stands/+/up", f"$share/g/progon/v1/stands/{victim.stand}/down", "$SYS/#"):
        spy.subscribe(topic)
    spy.send(hello(victim.stand, "f" * 16), victim.stand)
    spy.client.publish(f"progon/v1/stands/{victim.stand}/down", b"forged", qos=1)
    assert "differs" in spy.exchange(hello(victim.stand)).refusal
    assert hub.events_of(victim.stand) == 0
    assert victim.exchange(hello(victim.stand, "a" * 16)).journal == "a" * 16
    spy.exchange(hello(spy.stand))
    assert {message.topic for message in spy.messages.queue} <= {f"progon/v1/stands/{spy.stand}/down"}

    # The hub refuses it at once; the broker cuts it off once it has the new passwords.
    hub.revoke(victim.stand)
    assert "revoked" in victim.exchange(hello(victim.stand)).refusal
    hub.join(config := hub.stand_file(tmp_path / "stand", "late", "mqtt"), "late")
    write_files()
    broker.send_signal(signal.SIGHUP)
    wait_for(lambda: victim.is_cut)
    keep(RunningAgent(config)).until_delivered()
    assert (spy.is_cut, url.split(":")[2].split("@")[0] in hub.log) == (False, False)


def test_two_hubs_share_the_authority_codes_credentials_and_revocations(tmp_path, postgres, keep):
    database = ("--database", postgres.new_url())
    first = keep(SecuredHub(tmp_path / "first", *database))
    result = progon("serve", "--tls", "--data", tmp_path / "second", *database, *ANY_PORTS)
    assert (result.exit_code, "Copy it from the other hub" in result.stderr) == (2, True)
    result = progon("serve", "--tls-new-authority", "--data", tmp_path / "second", *database, *ANY_PORTS)
    assert (result.exit_code, "another hub is running" in result.stderr) == (2, True)
    (tmp_path / "second" / "tls").mkdir()
    shutil.copy(first.data / "tls" / "authority.pem", tmp_path / "second" / "tls")
    second = keep(SecuredHub(tmp_path / "second", *database, trusting=first.ca))

    body = {"stand": "a", "code": first.code("a")}
    secret = second.client.post("/api/v1/join", json=body).json()["secret"]
    assert first.client.post("/api/v1/join", json=body).status_code == 401
    wait_for(lambda: keep(CALLERS["grpc"](first, "a", secret)).is_admitted)
    live = [keep(caller(hub, "a", secret)) for hub in (first, second) for caller in CALLERS.values()]
    assert [caller.exchange(hello("a")).next_seq for caller in live] == [1] * 4
    first.revoke("a")
    wait_for(lambda: all(caller.is_cut for caller in live))

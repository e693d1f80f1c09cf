"""The hub as a client of a real Mosquitto."""

import os
from contextlib import closing

import pytest

from progon.v1 import stand_pb2 as wire
from progon_agent.linux.mqtt_link import MqttLink
from support.commands import progon, wait_for
from support.mosquitto import Mosquitto
from support.postgres import free_port
from support.receivers import self_signed
from support.served import ServedHub

pytestmark = pytest.mark.built_in_engines
HELLO = wire.ExchangeRequest(stand="s1", journal="0" * 16, events=[wire.Event(boot=1, booted={}).SerializeToString()])
PASSWORD, IN_A_URL = "hush/hush#@", "hush%2Fhush%23%40"
ANY_PORTS = ("--http-port=0", "--grpc-port=0")


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """The hub's listener wants TLS, a certificate and a password. The stands have an open one."""
    folder = tmp_path_factory.mktemp("mosquitto")
    certificate, _ = self_signed(folder)
    (folder / "rights").write_text("user hub\ntopic read progon/v1/stands/+/up\ntopic write progon/v1/stands/+/down\n")
    tls = ["certfile certificate.pem", "keyfile key.pem", "cafile certificate.pem", "require_certificate true"]
    stands_port = free_port()
    settings, tail = [*tls, "acl_file rights"], [f"listener {stands_port} 127.0.0.1", "allow_anonymous true"]
    with closing(Mosquitto(folder, {"hub": PASSWORD}, settings, tail)) as broker:
        broker.stands_port, broker.ca = stands_port, f"ca={certificate}"
        broker.files = f"{broker.ca}&cert={certificate}&key={folder / 'key.pem'}"
        yield broker


def cursor_over(port):
    with closing(MqttLink("s1", "127.0.0.1", port)) as link:
        answer = wait_for(lambda: link.send(HELLO.SerializeToString()) and link.receive(0.5))
    return wire.ExchangeResponse.FromString(answer).next_seq


def test_over_tls_with_a_password_and_a_certificate_the_hub_runs_no_broker_of_its_own(guarded, tmp_path):
    url = f"mqtts://hub:{IN_A_URL}@127.0.0.1:{guarded.port}?{guarded.files}"
    with (tmp_path / "log").open("w") as log:
        environment = os.environ | {"PROGON_BROKER": url, "PROGON_LOG_LEVEL": "debug"}
        with closing(ServedHub(tmp_path / "data", env=environment, stderr=log)) as served:
            assert (served.mqtt_port, cursor_over(guarded.stands_port)) == (guarded.port, 1)
            assert "lets the hub in" in progon("doctor", "--data", served.data, "--broker", url).stdout
            assert not [path for path in tmp_path.rglob("*") if path.is_file() and b"hush" in path.read_bytes()]
    assert (served.process.returncode, (served.data / "broker").exists()) == (0, False)


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("mqtts://hub:hush-wrong@127.0.0.1:{b.port}?{b.files}", "it refused the hub: Not authorized"),
        ("mqtts://hub:hush@127.0.0.1:{b.port}", "its certificate is not trusted"),
        ("mqtts://hub:hush@localhost:{b.port}?{b.files}", "Hostname mismatch"),
        ("mqtts://hub:hush@127.0.0.1:{b.port}?ca=nowhere.pem", "ca nowhere.pem: No such file"),
        (f"mqtts://hub:hush@127.0.0.1:{{b.port}}?{{b.ca}}&cert={__file__}", "it is not PEM"),
        ("mqtt://hub:hush@127.0.0.1:{b.port}?{b.ca}", "need mqtts://"),
        ("mqtt://hub:hush/hush@127.0.0.1:{b.port}", "%2F"),
        ("mqtt://127.0.0.1:{b.port}?password=hush", "its only parameters"),
        ("mqtt://127.0.0.1:{b.port}?share=a/b", "a group's name"),
        ("ws://hub:hush@127.0.0.1:{b.port}", "give mqtt://"),
    ],
)
def test_what_waiting_cannot_cure_is_a_clear_error_without_the_password(guarded, tmp_path, url, cause):
    result = progon("serve", "--data", tmp_path, "--broker", url.format(b=guarded), *ANY_PORTS)
    assert (result.exit_code, cause in result.stderr, "hush" in result.output) == (2, True, False), result.stderr


def test_the_hub_starts_without_its_broker_and_follows_it_through_a_kill(tmp_path):
    with closing(Mosquitto(tmp_path / "mosquitto")) as broker:
        broker.close()
        with closing(ServedHub(tmp_path / "data", extra=("--broker", broker.url))) as served:
            for _ in range(2):
                wait_for(lambda: served.client.get("/healthz").json() == {"status": "the broker is down"})
                assert "progon_broker_up 0.0" in served.client.get("/metrics").text
                broker.start()
                wait_for(lambda: served.client.get("/healthz").status_code == 200)
                assert cursor_over(broker.port) == 1
                broker.close()

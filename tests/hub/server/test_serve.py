import os
import signal
import socket
import sys
from contextlib import closing
from pathlib import Path

import grpc
import pytest

from progon.v1 import stand_pb2 as wire
from progon.v1.stand_pb2_grpc import StandServiceStub
from progon_agent.linux.mqtt_link import MqttLink
from support.commands import progon, wait_for
from support.served import ServedHub

HELLO = wire.ExchangeRequest(stand="s1", journal="0" * 16, events=[wire.Event(boot=1, booted={}).SerializeToString()])


@pytest.fixture
def served(tmp_path):
    with closing(ServedHub(tmp_path / "data")) as served:
        yield served


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def over_mqtt(link, request):
    return wire.ExchangeResponse.FromString(wait_for(lambda: link.send(request) and link.receive(0.5)))


def test_it_starts_with_no_set_up_stops_cleanly_and_keeps_its_state_and_token(served):
    assert (served.data / "api-token").stat().st_mode & 0o777 == 0o600
    new = {"name": "TV", "plan": "1.1", "mtbf_hours": 7500, "run_hours": 750}
    created = served.client.post("/api/v1/campaigns", json=new).json()
    served.close()
    assert served.process.returncode == 0
    assert not any(map(is_listening, served.ports))
    with closing(ServedHub(served.data, served.ports)) as again:
        assert (again.token, again.client.get("/api/v1/campaigns").json()) == (served.token, [created])


def test_the_generated_stub_talks_to_the_hub(served):
    with grpc.insecure_channel(f"127.0.0.1:{served.grpc_port}", [("grpc.enable_http_proxy", 0)]) as channel:
        answers = StandServiceStub(channel).Exchange(iter([HELLO, HELLO]), timeout=20)
        assert [answer.next_seq for answer in answers] == [1, 1]


@pytest.mark.parametrize(
    ("stand", "request_bytes", "cause"), [("s1", b"\xff", "not an"), ("s2", HELLO.SerializeToString(), "topic")]
)
def test_a_bad_request_over_mqtt_is_refused(served, stand, request_bytes, cause):
    with closing(MqttLink(stand, "127.0.0.1", served.mqtt_port)) as link:
        assert cause in over_mqtt(link, request_bytes).refusal


@pytest.mark.built_in_engines
@pytest.mark.skipif(sys.platform != "linux", reason="it finds the broker through /proc")
def test_the_broker_is_restarted_if_it_dies_and_never_outlives_the_hub(served):
    def only_child(pid):
        [child] = [c for task in Path(f"/proc/{pid}/task").iterdir() for c in (task / "children").read_text().split()]
        return int(child)

    # Held still, the guard cannot bring the broker back before its loss is seen.
    os.kill(guard := only_child(served.process.pid), signal.SIGSTOP)
    os.kill(only_child(guard), signal.SIGKILL)
    try:
        wait_for(lambda: served.client.get("/healthz").status_code == 503)
    finally:
        os.kill(guard, signal.SIGCONT)
    wait_for(lambda: served.client.get("/healthz").is_success)
    with closing(MqttLink("s1", "127.0.0.1", served.mqtt_port)) as link:
        assert over_mqtt(link, HELLO.SerializeToString()).next_seq == 1
    served.process.kill()
    wait_for(lambda: not is_listening(served.mqtt_port))


def test_a_folder_or_a_port_in_use_is_a_clear_error(served, tmp_path):
    assert "another hub is using this data folder" in progon("serve", "--data", served.data).stderr
    for option in ("--http-port", "--grpc-port", "--mqtt-port"):
        ports = {"--http-port": 0, "--grpc-port": 0, "--mqtt-port": 0, option: served.http_port}
        result = progon("serve", "--data", tmp_path / "other", *(word for pair in ports.items() for word in pair))
        assert result.exit_code == 2
        assert f"{option}: cannot listen on 127.0.0.1:{served.http_port}" in result.stderr

"""One stand against another's name, with paho's and gRPC's own clients, the real hub and its real broker."""

import json
import re
import socket
from types import SimpleNamespace

import pytest

from support.commands import wait_for
from support.secured import CALLERS, GrpcCaller, MqttCaller, hello, new_name


def test_only_a_stands_own_secret_admits_it(secured, keep, transport):
    (one, secret), (other, _) = secured.joined(), secured.joined()
    logins = [(one, secret), (one, secret[:-1]), (other, secret), (new_name(), secret), (None, None)]
    assert [keep(CALLERS[transport](secured, *login)).is_admitted for login in logins] == [True] + [False] * 4


def test_a_forged_stand_field_writes_nothing_and_reads_nothing(secured, keep, transport):
    (one, secret), (victim, its_secret) = secured.joined(), secured.joined()
    secured.seat(victim)
    answer = keep(CALLERS[transport](secured, one, secret)).exchange(hello(victim))
    assert ("differs" in answer.refusal, answer.HasField("programme"), secured.events_of(victim)) == (True, False, 0)
    answer = keep(CALLERS[transport](secured, victim, its_secret)).exchange(hello(victim))
    assert (answer.programme.seats[0].unit, secured.events_of(victim)) == (f"unit-of-{victim}", 1)


def test_no_filter_shows_another_stands_messages(secured, keep):
    spy, victim = (keep(MqttCaller(secured, *secured.joined())) for _ in range(2))
    stands = "progon/v1/stands"
    filters = ["#", "+/#", f"{stands}/+/down", f"{stands}/*/down", f"{stands}/{victim.stand}/down", f"{stands}/+/up"]
    filters += [f"$share/g/{stands}/{victim.stand}/down", "$SYS/#", "$MQTT/#", "$JS/#", f"{stands}/{spy.stand}/#"]
    assert not any(map(spy.subscribe, filters))
    victim.exchange(hello(victim.stand, "a" * 16))
    assert spy.exchange(hello(spy.stand, "b" * 16)).journal == "b" * 16
    assert spy.messages.empty()


@pytest.mark.parametrize("topic", ["{victim}/up", "{victim}/down", "{own}/down"])
def test_publishing_on_any_other_topic_cuts_the_connection(secured, keep, topic):
    forger, victim = (keep(MqttCaller(secured, *secured.joined())) for _ in range(2))
    topic = "progon/v1/stands/" + topic.format(victim=victim.stand, own=forger.stand)
    forger.client.publish(topic, hello(victim.stand, "f" * 16).SerializeToString(), qos=1)
    wait_for(lambda: forger.is_cut)
    assert secured.events_of(victim.stand) == 0
    assert victim.exchange(hello(victim.stand, "a" * 16)).journal == "a" * 16


def test_another_stands_client_id_and_a_will_do_nothing(secured, keep):
    victim = keep(MqttCaller(secured, *secured.joined(), client_id="same"))
    will = f"progon/v1/stands/{victim.stand}/down", b"forged"
    thief = keep(
        MqttCaller(secured, *secured.joined(), client_id="same", prepare=lambda client: client.will_set(*will))
    )
    thief.send(hello(victim.stand), victim.stand)
    wait_for(lambda: thief.is_cut)
    assert victim.exchange(hello(victim.stand)).next_seq == 1
    assert (victim.is_cut, victim.messages.empty(), thief.messages.empty()) == (False, True, True)


def test_the_ports_behind_the_front_take_no_stand(secured, keep):
    stand, secret = secured.joined()
    config = secured.data / "broker" / "broker.conf"
    inner = json.loads(config.read_text())["mqtt"]
    assert (inner["host"], config.stat().st_mode & 0o777) == ("127.0.0.1", 0o600)
    broker = SimpleNamespace(host=inner["host"], mqtt_port=inner["port"])
    assert not keep(MqttCaller(broker, tls=False)).is_admitted
    assert not keep(MqttCaller(broker, stand, secret, tls=False)).is_admitted

    [port] = re.findall(r"client connections on 127.0.0.1:(\d+)", (config.parent / "broker.log").read_text())
    users = json.loads(config.read_text())["authorization"]["users"]
    for login in [{}, {"user": stand, "pass": secret}, *({"user": u["user"], "pass": u["password"]} for u in users)]:
        with socket.create_connection(("127.0.0.1", int(port)), 30) as nats, nats.makefile("rb") as lines:
            nats.sendall(b"CONNECT %b\r\nSUB > 1\r\nPING\r\n" % json.dumps(login).encode())
            assert [line.split()[0] for line in lines] == [b"INFO", b"-ERR"]


def test_the_brokers_own_rights_keep_the_front_from_answering_or_overhearing(secured, keep):
    config = json.loads((secured.data / "broker" / "broker.conf").read_text())
    [password] = [user["password"] for user in config["authorization"]["users"] if user["user"] == "front"]
    broker = SimpleNamespace(host="127.0.0.1", mqtt_port=config["mqtt"]["port"])
    front = keep(MqttCaller(broker, tls=False, prepare=lambda client: client.username_pw_set("front", password)))
    victim = keep(MqttCaller(secured, *secured.joined()))
    assert not front.subscribe("progon/v1/stands/+/up")
    assert not front.subscribe("#")
    front.client.publish(f"progon/v1/stands/{victim.stand}/down", b"forged", qos=0).wait_for_publish(30)
    assert not front.subscribe("#")
    assert victim.exchange(hello(victim.stand)).next_seq == 1
    assert victim.messages.empty()


@pytest.mark.parametrize("ending", ["revoke", "joined"])
def test_revoking_or_joining_again_cuts_live_connections_and_only_those(secured, keep, ending):
    (stand, secret), (other, its_secret) = secured.joined(), secured.joined()
    live = [keep(caller(secured, stand, secret)) for caller in CALLERS.values()]
    others = [keep(caller(secured, other, its_secret)) for caller in CALLERS.values()]
    assert all(caller.is_admitted for caller in live + others)
    getattr(secured, ending)(stand)
    wait_for(lambda: all(caller.is_cut for caller in live))
    assert not any(keep(caller(secured, stand, secret)).is_admitted for caller in CALLERS.values())
    assert [caller.exchange(hello(other)).next_seq for caller in others] == [1, 1]
    assert keep(GrpcCaller(secured, *secured.joined(stand))).exchange(hello(stand)).next_seq == 1

"""Stands that were set up without TLS."""

from contextlib import closing

import pytest

from support.commands import wait_for
from support.secured import CALLERS, MqttCaller, RunningAgent, SecuredHub, hello, new_name


def test_it_is_refused_in_words_that_any_release_of_the_agent_shows(secured, keep, transport):
    secured.seat(stand := new_name())
    answer = keep(CALLERS[transport](secured, stand, tls=False)).exchange(request := hello(stand))
    assert "--allow-plain-stands" in answer.refusal
    assert (answer.journal, answer.stamp, answer.HasField("programme")) == (request.journal, request.stamp, False)
    assert secured.events_of(stand) == 0
    assert f"Stand {stand} is refused" in secured.log


def test_a_credential_in_the_clear_needs_the_setting_too(secured, lenient, keep):
    for hub, is_refused in ((secured, True), (lenient, False)):
        stand, secret = hub.joined()
        assert (
            "without TLS" in keep(MqttCaller(hub, stand, secret, tls=False)).exchange(hello(stand)).refusal
        ) == is_refused
        assert hub.events_of(stand) == (not is_refused)


@pytest.mark.parametrize(("change", "cause"), [("joined", "has joined"), ("revoke", "is revoked")])
def test_the_setting_never_opens_a_joined_or_revoked_name(lenient, keep, transport, change, cause):
    lenient.seat(stand := new_name())
    early = keep(CALLERS[transport](lenient, stand, tls=False))
    assert early.exchange(hello(stand)).programme.seats[0].unit == f"unit-of-{stand}"
    getattr(lenient, change)(stand)
    late = keep(CALLERS[transport](lenient, stand, tls=False))
    if transport == "mqtt":
        wait_for(lambda: early.is_cut)
    for caller in [late] if transport == "mqtt" else [early, late]:
        answer = caller.exchange(hello(stand, "b" * 16))
        assert (cause in answer.refusal, answer.HasField("programme")) == (True, False)
    assert [one["journal"] for one in lenient.client.get("/api/v1/stands").json() if one["name"] == stand] == ["0" * 16]


def test_a_plain_listener_hears_nothing_of_a_joined_stand(lenient, keep):
    victim = keep(MqttCaller(lenient, *lenient.joined()))
    on_its_topic, on_all = keep(MqttCaller(lenient, victim.stand, tls=False)), keep(MqttCaller(lenient, tls=False))
    assert not on_all.subscribe("#")
    assert on_all.subscribe(f"progon/v1/stands/{new_name()}/down")
    assert not on_all.subscribe(f"progon/v1/stands/{victim.stand}/down")
    victim.exchange(hello(victim.stand))
    assert on_its_topic.exchange(hello(victim.stand, "b" * 16)).refusal
    assert (on_its_topic.messages.empty(), on_all.messages.empty()) == (True, True)


def test_an_upgrade_in_mid_test_loses_no_event_and_restarts_no_stand(tmp_path, keep):
    with closing(SecuredHub(tmp_path / "hub", tls=False)) as hub:
        running = {name: keep(RunningAgent(hub.stand_file(tmp_path / name, name, name))) for name in CALLERS}
        for name, stand in running.items():
            hub.seat(name)
            wait_for(lambda stand=stand: stand.status()["activity"] == "running")
        assert hub.client.post("/api/v1/stand-codes", json={"stand": "mqtt"}).status_code == 409
        assert not (hub.data / "tls").exists()
    hub = keep(SecuredHub(hub.data, ports=hub.ports))
    assert "these stands have not joined, so they are refused: grpc, mqtt." in hub.log
    for name, stand in running.items():
        wait_for(lambda stand=stand: "progon-agent join" in (stand.link()["refusal"] or ""))
        hub.join(stand.config, name)
    for name, stand in running.items():
        stand.until_delivered()
        status = stand.status()
        assert (status["activity"], status["cycle"]["number"], status["link"]["joined"]) == ("running", 1, True)
        assert hub.events_of(name) >= status["journal"]["events"] - status["journal"]["undelivered"] > 0
        hub.revoke(name)
    for stand in running.values():
        wait_for(lambda stand=stand: "revoked" in (stand.link()["refusal"] or ""))
    assert hub.client.get("/api/v1/alarms").json() == []

"""Troubles between the real loop and the real hub."""

import asyncio
from contextlib import ExitStack, closing
from itertools import pairwise

import pytest

from progon.v1 import stand_pb2 as wire
from progon.v1.stand_pb2 import ExchangeRequest, ExchangeResponse
from progon_agent.core.timing import Timing
from progon_agent.linux import grpc_link, mqtt_link
from progon_hub.ingest import grpc_server
from progon_hub.server.serving import make_admission
from progon_sim.proxy import Proxy
from support.commands import wait_for
from support.linux_pins import RealClock
from support.stands import HOUR, MINUTE

QUICK = Timing(poll_ms=20, retry_ms=150)
BOTH = pytest.mark.parametrize("transport", ["mqtt", "grpc"])
# RFC 9113 §6.7: the headers of a PING frame and of its acknowledgement.
PING, PING_ANSWER = (bytes([0, 0, 8, 6, flags, 0, 0, 0, 0]) for flags in (0, 1))


@BOTH
def test_a_half_open_connection_is_replaced(site, transport):
    site.start_campaign()
    stand = site.stand(transport, clock=RealClock(), timing=QUICK).running().caught_up()
    connections = site.proxies[transport].accepted
    site.proxies[transport].go_half_open()
    site.api.post("pause")
    stand.until(lambda: not stand.status()["link"]["answering"])
    stand.until(lambda: not stand.pins.live, timeout_s=20).caught_up()
    assert site.proxies[transport].accepted > connections
    assert (site.on_hub()["next_seq"], site.alarms()) == (stand.agent.journal.next_seq, [])


@pytest.mark.parametrize("order", [("mqtt", "grpc"), ("grpc", "mqtt")])
def test_it_falls_over_to_the_other_transport_and_back(site, order):
    def settles_on(transport):
        stand.until(lambda: stand.loop.routes.address == site.address(transport))
        stand.agent.notice("test", f"{transport} {stand.agent.journal.next_seq}")
        stand.loop.turn()
        stand.caught_up().until(lambda: site.on_hub()["transport"] == transport)

    site.start_campaign()
    stand, preferred = site.stand(*order, clock=RealClock(), timing=QUICK).running(), site.proxies[order[0]]
    settles_on(order[0])
    preferred.is_away = True
    preferred.go_half_open()
    settles_on(order[1])
    preferred.is_away = False
    settles_on(order[0])
    assert [kind for kind, _ in site.alarms()] == ["notice"] * 3
    assert len(stand.events("cycle_started")) == 1


@BOTH
def test_a_link_that_comes_up_is_used_without_waiting_for_the_retry(site, transport):
    site.start_campaign()
    site.set_away(True)
    stand = site.stand(transport, clock=RealClock(), timing=Timing(retry_ms=HOUR))
    stand.until(lambda: stand.agent.uplink.is_waiting)
    for _ in range(2 * grpc_link.MAX_UNSENT):
        stand.agent.uplink.hurry()
        stand.loop.turn()
    site.set_away(False)
    stand.until(lambda: stand.agent.uplink.caught_up, timeout_s=20)
    assert site.on_hub()["next_seq"] > 0


def test_a_grpc_link_that_is_backed_up_keeps_the_newest_request(site):
    site.set_away(True)
    link, last = grpc_link.GrpcLink("127.0.0.1", site.proxies["grpc"].port), 3 * grpc_link.MAX_UNSENT
    with closing(link):
        for number in range(1, last + 1):
            link.send(ExchangeRequest(stand="s1", journal="0" * 16, stamp={"request": number}).SerializeToString())
        site.set_away(False)
        wait_for(lambda: ExchangeResponse.FromString(link.receive(0.1) or b"").stamp.request == last)


def test_thirty_days_without_the_hub_are_run_and_then_delivered(site):
    site.start_campaign()
    # Rare retries and beats keep the test short; paho's message ids have a test of their own.
    timing = Timing(heartbeat_ms=10 * MINUTE, retry_ms=12 * HOUR, poll_ms=12 * HOUR)
    stand = site.stand("mqtt", "grpc", timing=timing).running().caught_up()
    site.set_away(True)
    stand.run(30 * 24 * HOUR + MINUTE)
    assert len(stand.events("cycle_ended")) == 30 * 24 // 8
    assert stand.status()["journal"]["undelivered"] > 30 * 24 * 6
    site.set_away(False)
    stand.caught_up()
    assert (site.on_hub()["next_seq"], site.alarms()) == (stand.agent.journal.next_seq, [])
    # 90 cycles of 410 powered minutes (§2.12.9), on two units.
    began = min(start for start, _ in site.runs())
    ran = sum(end - start for start, end in site.runs() if start < began + 30 * 24 * 3600 - 60)
    assert ran / 60 == pytest.approx(2 * 90 * 410, abs=30)


@BOTH
def test_a_long_resend_holds_up_neither_the_cyclogram_nor_the_heartbeat(site, monkeypatch, transport):
    def slow_read(seq, max_bytes):
        stand.clock.ms += batch_ms
        return read(seq, max_bytes)

    site.start_campaign()
    stand, batch_ms = site.stand(transport, top="heartbeat = 9").running().caught_up(), 400
    journal, read = stand.agent.journal, stand.agent.journal.read
    backlog = wire.Event(boot=1, mono_ms=stand.clock.ms, heartbeat={}).SerializeToString()
    for _ in range(25):
        journal.append([backlog] * 2000)
    monkeypatch.setattr(journal, "read", slow_read)
    began_ms = stand.clock.ms
    stand.agent.stand.cycle.step_end_ms = due_ms = began_ms + 4000
    stand.caught_up()
    assert stand.clock.ms > due_ms + 10 * batch_ms
    [off_ms] = [ms for ms, line, on in stand.pins.history if line == "supply.nominal" and not on]
    assert due_ms <= off_ms <= due_ms + batch_ms
    toggles = [began_ms, *(ms for ms, line, _ in stand.pins.history if line == "heartbeat"), stand.clock.ms]
    assert max(later - earlier for earlier, later in pairwise(toggles)) <= 500 + batch_ms
    assert (site.on_hub()["next_seq"], site.proxies[transport].accepted) == (journal.next_seq, 1)


def test_the_mqtt_keepalive_goes_on_however_busy_the_loop_is(site, monkeypatch):
    monkeypatch.setattr(mqtt_link, "KEEPALIVE_S", 4)
    site.stand("mqtt", clock=RealClock()).caught_up()
    # The loop is not turned again. MQTT 3.1.1 §3.13: PINGRESP.
    wait_for(lambda: site.proxies["mqtt"].down.endswith(b"\xd0\x00"))
    assert site.proxies["mqtt"].accepted == 1


def test_message_ids_are_neither_used_up_by_a_dead_connection_nor_tripped_at_roll_over(site):
    def exchange(number):
        request = wire.ExchangeRequest(stand=site.name, stamp={"request": number}).SerializeToString()
        wait_for(lambda: link.send(request))
        wait_for(lambda: wire.ExchangeResponse.FromString(link.receive(0.1) or b"").stamp.request == number)

    proxy = site.proxies["mqtt"]
    with closing(mqtt_link.MqttLink(site.name, "127.0.0.1", proxy.port)) as link:
        exchange(1)
        proxy.go_half_open()
        # paho spends an id on a refused message too, so these go once round all ids and stop just short of the next.
        assert sum(link.send(b"") for _ in range(2 * 65_535 - 20)) <= mqtt_link.MAX_UNCONFIRMED
        link.reconnect()
        assert link._client._last_mid > 65_500
        for number in range(2, 50):
            exchange(number)
        assert link._client._last_mid < 1000


def test_the_hub_permits_the_agents_keepalive_and_punishes_a_more_eager_one(hub, monkeypatch):
    def sooner(options, key, times):
        assert key in dict(options)
        return [(name, value // times if name == key else value) for name, value in options]

    def connect(port, stack, times):
        proxy = stack.enter_context(closing(Proxy(port)))
        with monkeypatch.context() as patch:
            patch.setattr(grpc_link, "OPTIONS", sooner(grpc_link.OPTIONS, "grpc.keepalive_time_ms", times))
            stack.enter_context(closing(grpc_link.GrpcLink("127.0.0.1", proxy.port))).send(b"")
        return proxy

    def watch(port):
        with ExitStack() as stack:
            usual, eager = connect(port, stack, 8), connect(port, stack, 30)
            wait_for(lambda: b"too_many_pings" in eager.down)
            tolerated = eager.up.count(PING)
            wait_for(lambda: usual.down.count(PING_ANSWER) >= tolerated or b"too_many_pings" in usual.down, 60)
            assert b"too_many_pings" not in usual.down

    async def serve():
        server = grpc_server.GrpcServer(hub.intake, make_admission(hub.app.services.hub), "127.0.0.1:0")
        await server.open()
        try:
            await asyncio.to_thread(watch, server.port)
        finally:
            await server.close()

    # Both ends' real settings, 8 times faster. No more is possible: a gRPC client pings at most once a second.
    permit = "grpc.http2.min_ping_interval_without_data_ms"
    monkeypatch.setattr(grpc_server, "_OPTIONS", sooner(grpc_server._OPTIONS, permit, 8))
    asyncio.run(serve())

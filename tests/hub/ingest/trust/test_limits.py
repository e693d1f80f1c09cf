"""One bad stand against the rest. Every check is of counts."""

import select
import socket
import zlib
from collections import Counter
from types import SimpleNamespace

import grpc
import pytest

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.admission import Admission
from progon_hub.ingest.mqtt.broker import Broker
from progon_hub.ingest.trust.credentials import Roster
from progon_hub.server.ports import available
from support.commands import wait_for
from support.secured import CALLERS, GrpcCaller, MqttCaller, hello

MIB = 2**20


class ClockedAdmission:
    """The admission on a clock that stands still."""

    def __init__(self, hub):
        self.now_s, cache = 0, hub.app.services.hub.cache
        roster = Roster(hub.database, allows_plain=True)
        self.admission = Admission(hub.database, roster, lambda c: cache.snapshot(c).by_stand, lambda: self.now_s)

    def taken(self, requests):
        data = (r if isinstance(r, bytes) else r.SerializeToString() for r in requests)
        return sum(self.admission.refusal(one, None, is_proven=False) is None for one in data)


def test_a_stand_over_its_rate_uses_up_only_its_own(hub):
    limits, small = ClockedAdmission(hub), hello("bad").SerializeToString()
    assert (limits.taken([small] * 25_000), limits.taken([hello("good")] * 100)) == (20_000, 100)
    limits.now_s += 1
    assert limits.taken([small] * 5000) == 2000
    large = wire.ExchangeRequest(stand="large", events=[bytes(MIB - 11)]).SerializeToString()
    assert (len(large), limits.taken([large] * 300), limits.taken([hello("good")])) == (MIB, 256, 1)


def test_a_flood_of_names_shuts_out_no_stand_that_is_known_or_has_units(hub, caplog):
    hub.intake.exchange(hello("heard").SerializeToString(), "direct")
    limits = ClockedAdmission(hub)
    assert limits.taken(hello(f"invented-{n}") for n in range(5000)) == 2000
    assert len([record for record in caplog.records if "is refused" in record.message]) == 100
    hub.campaign({"u1": ("seated", 1)})
    limits.admission.refresh()
    assert [limits.taken([hello(name)]) for name in ("heard", "seated", "unknown")] == [1, 1, 0]


def test_a_flood_of_journals_is_cut_short_and_the_real_one_goes_on(lenient, keep, transport):
    stand, secret = lenient.joined()
    caller = keep(CALLERS[transport](lenient, stand, secret))
    refusals = Counter(caller.exchange(hello(stand, f"{n:016x}")).refusal.partition(";")[0] for n in range(103))
    assert refusals == {"": 100, "this stand has begun too many new journals": 3}
    assert caller.exchange(hello(stand, f"{0:016x}")).next_seq == 1


def test_a_good_stand_is_answered_in_turn_while_another_floods(lenient, keep, transport):
    (bad, bad_secret), (good, secret) = lenient.joined(), lenient.joined()
    flooder, caller = (keep(CALLERS[transport](lenient, *login)) for login in ((bad, bad_secret), (good, secret)))
    caller.exchange(hello(good))
    event = wire.Event(boot=1, booted={}).SerializeToString()
    for seq in range(10_000):
        # Each stores one event, so the hub's count of events is its count of the flood's requests.
        request = wire.ExchangeRequest(
            stand=bad, journal="0" * 16, first_seq=seq, events=[event], chain=zlib.crc32(event * seq)
        )
        flooder.send(request, **({"qos": 0} if transport == "mqtt" else {}))
    before = wait_for(lambda: lenient.events_of(bad))
    assert [caller.exchange(hello(good)).next_seq for _ in range(20)] == [1] * 20
    # First come, first served, the whole flood would have gone ahead.
    assert before < lenient.events_of(bad) < 5000
    lenient.revoke(bad)


def test_an_oversized_message_ends_only_its_own_connection(lenient, keep):
    stand, secret = lenient.joined()
    over_mqtt, over_grpc, bystander = (keep(c(lenient, stand, secret)) for c in (MqttCaller, GrpcCaller, MqttCaller))
    huge = wire.ExchangeRequest(stand=stand, journal="0" * 16, events=[bytes(2 * MIB)])
    over_mqtt.send(huge)
    wait_for(lambda: over_mqtt.is_cut)
    with pytest.raises(grpc.RpcError, match="RESOURCE_EXHAUSTED"):
        over_grpc.exchange(huge)
    del huge.events[:]
    huge.events.append(bytes(MIB - 100))
    assert bystander.exchange(huge).next_seq == 1


def test_a_stand_has_eight_connections_and_the_oldest_gives_way(lenient, keep):
    stand, secret = lenient.joined()
    callers = [keep(MqttCaller(lenient, stand, secret)) for _ in range(10)]
    wait_for(lambda: [caller.is_cut for caller in callers] == [True] * 2 + [False] * 8)
    assert callers[-1].exchange(hello(stand)).next_seq == 1


@pytest.mark.parametrize("port", ["http", "grpc", "mqtt"])
def test_a_flood_of_connections_is_held_to_its_own_address(lenient, keep, port):
    stand, secret = lenient.joined()
    target, watch = (lenient.host, getattr(lenient, f"{port}_port")), select.poll()
    for _ in range(300):
        watch.register(keep(socket.create_connection(target, 30, ("127.0.0.9", 0))), select.POLLIN)
    assert wait_for(lambda: len(closed := watch.poll(0)) >= 44 and len(closed)) == 300 - 256
    with lenient.browser() as newcomer:
        assert newcomer.get("/healthz").status_code == 200
    assert [keep(caller(lenient, stand, secret)).exchange(hello(stand)).next_seq for caller in CALLERS.values()] == [
        1,
        1,
    ]


def test_the_broker_has_room_for_over_a_thousand_stands(tmp_path, keep):
    place = SimpleNamespace(host="127.0.0.1", mqtt_port=available("127.0.0.1", 0, ""))
    keep(Broker(tmp_path / "broker", place.host, place.mqtt_port, {})).wait_until_listening(place.host, place.mqtt_port)
    # One connection may hold only 63 subscriptions.
    callers = [keep(MqttCaller(place, tls=False)) for _ in range(17)]
    assert sum(callers[n % 17].subscribe(f"progon/v1/stands/s{n}/down") for n in range(1010)) == 1010

from progon.v1 import stand_pb2 as wire
from support.stands import HOUR, HandStand


def ask(stand):
    data = stand.agent.request(stand.mono_ms)
    return data and wire.ExchangeRequest.FromString(data)


def answer(stand, request, **fields):
    response = wire.ExchangeResponse(**{"journal": request.journal, "stamp": request.stamp, **fields})
    stand.agent.receive(response.SerializeToString(), stand.mono_ms)


def test_it_learns_the_cursor_then_resends_from_it_until_acknowledged():
    stand = HandStand().run(HOUR)
    hello = ask(stand)
    assert (hello.first_seq, list(hello.events)) == (7, [])
    answer(stand, hello, next_seq=3)
    batch = ask(stand)
    assert (batch.first_seq, len(batch.events)) == (3, 5)
    assert ask(stand.run(9999)) is None
    assert ask(stand.run(1)).events == batch.events


def test_stale_foreign_and_broken_answers_change_nothing():
    stand = HandStand().run(HOUR)
    first, second = ask(stand), ask(stand.run(10_000))
    answer(stand, second, next_seq=2)
    third = ask(stand)
    answer(stand, first, next_seq=7, programme={"version": 5})
    answer(stand, third, next_seq=7, journal="0" * 16)
    answer(stand, third, next_seq=7, stamp={"boot": 9, "request": 3})
    stand.agent.receive(b"\xff\xff", stand.mono_ms)
    answer(stand, third, next_seq=7, refusal="no")
    assert (stand.agent.journal.delivered_seq, stand.events("programme_adopted")) == (2, [])


def test_only_a_quick_answer_sets_the_clock_and_half_its_round_trip_is_added():
    stand = HandStand()
    slow = ask(stand)
    answer(stand.run(10_001), slow, hub_time_ms=1000)
    quick = ask(stand)
    answer(stand.run(400), quick, hub_time_ms=9000)
    assert [(e.mono_ms, e.hub_contact.hub_time_ms) for e in stand.events("hub_contact")] == [(10_401, 9200)]

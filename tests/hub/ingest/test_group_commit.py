import queue
import random
import threading
import zlib
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import select

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest import writer
from progon_hub.ingest.event_log import EventLog
from progon_hub.ingest.writer import RequestQueue, Waiting
from progon_hub.store.schema import journals
from support.local_hub import LocalHub
from support.stands import HOUR, HandStand

NAMES = [f"s{number}" for number in range(6)]
SEATS = {f"U{name}": (name, 1) for name in NAMES}


def request(stand, events=(), start=0, journal="0" * 16):
    chain = zlib.crc32(b"".join(events[:start]))
    return wire.ExchangeRequest(stand=stand, journal=journal, first_seq=start, events=events[start:], chain=chain)


def waiting(stand, size):
    return Waiting(request(stand), bytes(size), "direct", None)


@contextmanager
def held_up(hub):
    """What is submitted inside waits, and so forms groups."""
    entered, answers = threading.Event(), queue.SimpleQueue()
    release = threading.Event()
    hub.intake.submit(request("first").SerializeToString(), "direct", None, lambda _: (entered.set(), release.wait()))
    assert entered.wait(60)

    def submit(message):
        hub.intake.submit(message.SerializeToString(), "direct", None, lambda data: answers.put((message.stand, data)))

    replies = []
    yield submit, replies
    release.set()
    hub.intake.close()
    while not answers.empty():
        stand, data = answers.get()
        replies.append((stand, wire.ExchangeResponse.FromString(data)))


@pytest.mark.parametrize("seed", range(3))
def test_requests_committed_in_groups_give_what_one_by_one_gives(hub, tmp_path, seed):
    api, draw, sent = hub.campaign(SEATS, controls=["volume"]), random.Random(seed), []
    stands = [HandStand(name, hub).sync() for name in NAMES]
    for stand in stands:
        stand.run(draw.randrange(9 * HOUR)).pins.freeze("1.state")
        events = stand.run(2 * HOUR).sync().agent.journal.read(0, 2**30)[2]
        cuts = [*sorted(draw.sample(range(1, len(events)), 3)), len(events)]
        starts = [0, *(max(0, cut - draw.randrange(3)) for cut in cuts)]
        sent += [
            (turn, request(stand.name, events[:end], start, stand.agent.journal.id))
            for turn, (start, end) in enumerate(zip(starts, cuts, strict=False))
        ]
    with closing(LocalHub(tmp_path / "other")) as other:
        other_api = other.campaign(SEATS, controls=["volume"])
        with held_up(other) as (submit, replies):
            for _, message in sorted(sent, key=lambda item: (item[0], draw.random())):
                submit(message)
        assert (other_api.export(), other_api.get("units")) == (api.export(), api.get("units"))
    assert len(replies) == len(sent)
    for stand in stands:
        last, adopted = dict(replies)[stand.name], stand.agent.stand.orders.programme
        assert (last.next_seq, last.programme.version) == (stand.agent.journal.next_seq, adopted["version"])


def test_a_request_that_trips_the_hub_holds_up_no_other(hub, monkeypatch):
    take = EventLog.take

    def tripping(log, message, *rest):
        take(log, message, *rest)
        if message.stand == "s2":
            raise RuntimeError

    monkeypatch.setattr(EventLog, "take", tripping)
    beat = [wire.Event(boot=1, mono_ms=1, heartbeat={}).SerializeToString()]
    with held_up(hub) as (submit, replies):
        for name in NAMES:
            submit(request(name, beat))
    assert {stand: reply.next_seq for stand, reply in replies if not reply.refusal} == {
        name: 1 for name in NAMES if name != "s2"
    }
    with hub.database.reading() as connection:
        assert set(connection.scalars(select(journals.c.stand).where(journals.c.next_seq == 1))) == {*NAMES} - {"s2"}


def test_a_flood_is_refused_and_the_others_are_answered(hub):
    with held_up(hub) as (submit, replies):
        for name in ["flood"] * 100 + NAMES:
            submit(request(name))
    taken = [stand for stand, reply in replies if reply.journal and not reply.refusal]
    assert len(replies) == 106
    assert taken == ["flood", *NAMES] + ["flood"] * (writer.MAX_WAITING_OF_A_STAND - 1)


def test_fresh_news_joins_the_next_group_however_many_backlogs_wait():
    room = RequestQueue()
    admitted = sum(room.admit(waiting(f"backlog{number}", 2**20)) for number in range(100))
    assert admitted == writer.MAX_WAITING_BYTES // 2**21
    assert room.admit(waiting("live", 100))
    groups = [[item.request.stand for item in group] for group in iter(room.next_group, [])]
    assert groups == [["backlog0", "live"], *([f"backlog{number}"] for number in range(1, admitted))]


def test_a_closed_intake_refuses(hub):
    answers = []
    hub.intake.close()
    hub.intake.submit(request("s1").SerializeToString(), "direct", None, answers.append)
    if hub.database.is_shared:
        # Silence sends the stand on to another hub.
        assert answers == [b""]
    else:
        assert "send again later" in wire.ExchangeResponse.FromString(*answers).refusal

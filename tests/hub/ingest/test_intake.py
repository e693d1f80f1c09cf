import copy
import itertools
import random
import sqlite3
import zlib
from contextlib import closing

import pytest
from sqlalchemy import select

from progon.v1 import stand_pb2 as wire
from progon_hub.ingest.event_log import EventLog
from progon_hub.store import schema
from support.local_hub import LocalHub
from support.stands import HOUR, MINUTE, HandStand

SEATS = {"A": ("s1", 1), "B": ("s1", 2), "C": ("s2", 1)}


def send(hub, **fields):
    request = wire.ExchangeRequest(**{"stand": "s1", "journal": "0" * 16, **fields})
    return wire.ExchangeResponse.FromString(hub.intake.exchange(request.SerializeToString(), "direct"))


def send_slice(hub, stand, events, start, end):
    chain = zlib.crc32(b"".join(events[:start]))
    identity = {"stand": stand.name, "journal": stand.agent.journal.id}
    return send(hub, **identity, first_seq=start, events=events[start:end], chain=chain)


def eventful_day(hub):
    stands = [HandStand(name, hub).sync() for name in ("s1", "s2")]
    stands[0].run(HOUR).agent.measure("volts", 0, 220, HOUR)
    stands[0].run(9 * HOUR).pins.freeze("1.state")
    stands[1].run(3 * HOUR).boot(after_ms=HOUR)
    return [stand.run(20 * HOUR).sync() for stand in stands]


@pytest.mark.parametrize("seed", range(12))
def test_batches_cut_anyhow_shuffled_and_repeated_give_one_result(hub, tmp_path, seed):
    settings = {"controls": ["volume"], "resume_after_power_cut": True}
    api = hub.campaign(SEATS, **settings)
    draw, batches, ends = random.Random(seed), [], {}
    for stand in eventful_day(hub):
        events = stand.agent.journal.read(0, 2**30)[2]
        cuts = [0, *sorted(draw.sample(range(1, len(events)), 8)), len(events)]
        batches += [(stand, events, max(0, a - draw.randrange(30)), b) for a, b in itertools.pairwise(cuts)]
        ends[stand.name] = len(events)
    with closing(LocalHub(tmp_path / "other")) as other:
        other_api, cursors = other.campaign(SEATS, **settings), {}
        while cursors != ends:
            for batch in draw.choices(batches, k=len(batches)):
                cursors[batch[0].name] = send_slice(other, *batch).next_seq
        assert (other_api.export(), other.alarms()) == (api.export(), [])
        assert (other_api.get("verdict"), other_api.get("units")) == (api.get("verdict"), api.get("units"))
    assert (api.get("verdict")["verdict"], len(api.get("failures"))) == ("accept", 1)


def test_derived_rows_can_be_rebuilt_from_the_batches(hub):
    hub.campaign(SEATS, controls=["volume"], resume_after_power_cut=True)
    stands = eventful_day(hub)

    def rows(connection):
        return [set(connection.execute(select(table))) for table in (*schema.DERIVED, schema.journals)]

    with hub.database.writing() as connection:
        before = rows(connection)
        connection.execute(schema.runs.delete())
        connection.execute(schema.actuations.update().values(presses=1))
        for stand in stands:
            EventLog(connection, stand.name, stand.agent.journal.id).rebuild()
        assert rows(connection) == before
    assert all(before)


@pytest.mark.parametrize(
    "bad",
    [
        b"\xff\xff\xff",
        b"\x08\x01\xfa\x07\x00",
        wire.Event(boot=1, mono_ms=2**63, heartbeat={}).SerializeToString(),
        wire.Event(boot=0, mono_ms=5, heartbeat={}).SerializeToString(),
        wire.Event(boot=1, mono_ms=HOUR, fault={"campaign": "c", "unit": "\x1b"}).SerializeToString(),
    ],
)
def test_one_event_that_cannot_be_understood_is_flagged_and_blocks_nothing(hub, bad):
    api = hub.campaign({"A": ("s1", 1)})
    stand = HandStand(hub=hub).sync().run(HOUR)
    stand.agent.journal.append([bad])
    stand.run(HOUR).sync()
    assert [alarm["kind"] for alarm in hub.alarms()] == ["unreadable-event"]
    verdict = api.get("verdict")
    assert (verdict["total_hours"], verdict["remarks"][0]["code"]) == (2, "alarms")


@pytest.mark.parametrize("clone_hours", [1, 3])
def test_a_cloned_card_is_an_alarm_and_adds_nothing(hub, clone_hours):
    api = hub.campaign({"A": ("s1", 1)}, resume_after_power_cut=True)
    original = HandStand(hub=hub).sync()
    clone = HandStand(hub=hub, card=copy.deepcopy(original.card))
    original.run(2 * HOUR).sync()
    assert "alarms" not in str(api.get("verdict")["remarks"])
    for _ in range(3):
        clone.run(clone_hours * HOUR).sync()
    assert "other events" in clone.agent.uplink.refusal
    assert [alarm["kind"] for alarm in hub.alarms()] == ["conflict"]
    assert api.get("verdict")["remarks"][0]["code"] == "alarms"
    original.run(HOUR).sync()
    assert api.get("verdict")["total_hours"] == 3


def test_a_range_that_is_gone_drops_the_cycle_it_touches_but_no_failure(hub):
    api = hub.campaign({"A": ("s1", 1), "B": ("s1", 2)}, mtbf_hours=7500)
    stand = HandStand(hub=hub, journal={"segment_bytes": 500}).sync().run(10 * HOUR).sync()
    delivered = set(stand.card.files)
    stand.run(2 * HOUR).pins.freeze("2.state")
    stand.run(5 * HOUR)
    del stand.card.files[min(set(stand.card.files) - delivered)]
    stand.sync()
    verdict = api.get("verdict")
    assert [alarm["kind"] for alarm in hub.alarms()] == ["gap"]
    assert verdict["total_hours"] == pytest.approx(2 * (6 + 50 / 60) + 1)
    assert (verdict["counted_failures"], verdict["remarks"][0]["code"]) == (1, "dropped-cycles")


@pytest.mark.built_in_engines
def test_a_hub_restored_from_a_backup_gets_the_rest_again_under_the_same_ids(hub, tmp_path):
    api = hub.campaign(SEATS)
    stand = HandStand(hub=hub).sync().run(HOUR).sync()
    (tmp_path / "backup").mkdir()
    with closing(sqlite3.connect(hub.database.path)) as live:
        live.execute("VACUUM INTO ?", [str(tmp_path / "backup" / hub.database.path.name)])
    stand.run(HOUR).pins.freeze("1.state")
    stand.run(10 * HOUR).sync()
    with closing(LocalHub(tmp_path / "backup")) as restored:
        stand.sync(restored)
        assert restored.client.get("/api/v1/campaigns/c/verdict").json() == api.get("verdict")
    assert len(api.get("failures")) == 1


def test_nothing_is_acknowledged_or_kept_if_the_commit_fails(hub):
    api = hub.campaign({"A": ("s1", 1)})
    stand = HandStand(hub=hub).sync().run(30 * MINUTE)
    delivered_seq = stand.agent.journal.delivered_seq
    with hub.database.writing() as connection:
        connection.exec_driver_sql("ALTER TABLE boots RENAME TO away")
    assert "cannot write" in stand.sync().agent.uplink.refusal
    assert stand.agent.journal.delivered_seq == delivered_seq
    with hub.database.writing() as connection:
        connection.exec_driver_sql("ALTER TABLE away RENAME TO boots")
    stand.sync()
    assert api.get("verdict")["total_hours"] == 0.5


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"stand": "a/b"}, "stand:"),
        ({"journal": "x"}, "journal:"),
        ({"first_seq": 2**63}, "first_seq:"),
        ({"first_seq": 1, "gone": 2}, "first_seq:"),
        ({"events": [b"x"] * 20_001}, "events:"),
        ({"events": [bytes(2**20)]}, "the request is over"),
    ],
)
def test_a_malformed_request_is_refused_with_its_cause(hub, fields, cause):
    assert send(hub, **fields).refusal.startswith(cause)
    assert hub.client.get("/api/v1/stands").json() == []

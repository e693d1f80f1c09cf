"""Targets that take any bytes and assert what must hold for them, with sound inputs to start from."""

import zlib
from contextlib import suppress
from functools import cache

from google.protobuf.message import DecodeError

from progon.v1 import stand_pb2 as official
from progon_agent.core import codec, frames, wire
from progon_agent.core.journal import Journal
from progon_hub.ingest.derivation import Derivation
from progon_sim.card import Card
from progon_sim.chaos.cards import journal_on
from support.stands import MINUTE, HandStand

JOURNAL = "00000000000000ab"
SEGMENT = f"0000000000-{JOURNAL}.pj1"
PROGRAMME = official.Programme(
    version=5,
    campaign="c",
    run_token=3,
    steps=[
        official.Step(supply=1, duration_ms=MINUTE, at_start=[{"control": "volume", "count": 2}], mode="fm"),
        official.Step(
            supply=2, duration_ms=MINUTE, continuous=[{"control": "volume", "count": 1}], continuous_interval_ms=9000
        ),
        official.Step(duration_ms=MINUTE),
    ],
    seats=[{"channel": 1, "unit": "Ё-1"}, {"channel": 2, "unit": "B", "known_faults_before": 4}],
)
# An answer's field 5, left as bytes.
RAW_PROGRAMME = wire.schema(*[("", int)] * 4, ("programme", bytes))
SCHEMAS = [
    (wire.EVENT, official.Event),
    (wire.REQUEST, official.ExchangeRequest),
    (wire.RESPONSE, official.ExchangeResponse),
]


def answered(stand, programme):
    """The programme goes in as it is, after a sound head."""
    asked = official.ExchangeRequest.FromString(stand.agent.request(stand.mono_ms))
    head = official.ExchangeResponse(journal=asked.journal, stamp=asked.stamp, hub_time_ms=10**12).SerializeToString()
    stand.agent.receive(head + codec.encode(RAW_PROGRAMME, {"programme": programme}), stand.mono_ms)
    return stand


@cache
def sound_events():
    stand = answered(HandStand(), PROGRAMME.SerializeToString()).run(4 * MINUTE)
    stand.pins.freeze("1.state")
    return stand.run(3 * MINUTE).agent.journal.read(0, 2**20)[2]


@cache
def sound_segment():
    journal, events = Journal(card := Card(), JOURNAL), sound_events()
    for at in range(0, 24, 3):
        journal.append(events[at : at + 3], b"\x0a\x00" if at % 2 == 0 else None)
    return bytes(card.files[SEGMENT])


def the_codec(data):
    """It refuses with ValueError only. What it takes, the official runtime takes too, and both read the same."""
    for schema, kind in SCHEMAS:
        try:
            message = codec.decode(schema, data)
        except ValueError:
            continue
        written = codec.encode(schema, message)
        assert codec.decode(schema, written) == message
        theirs = kind.FromString(data)
        theirs.DiscardUnknownFields()
        assert kind.FromString(codec.encode(schema, codec.decode(schema, theirs.SerializeToString()))) == theirs


def the_journal(data):
    """Whatever is in a segment, the journal opens, invents nothing, and takes new events."""
    card = Card()
    card.files[SEGMENT] = bytearray(data)
    journal, seq = Journal(card, "f" * 16), 0
    while seq < journal.next_seq:
        first_seq, chain, events = journal.read(seq, 100)
        assert first_seq >= seq
        assert events == sound_events()[first_seq : first_seq + len(events)] != []
        assert chain == zlib.crc32(b"".join(sound_events()[:first_seq]))
        seq = first_seq + len(events)
    journal.append([b"new"])
    assert Journal(card, "f" * 16).read(seq, 100)[::2] == (seq, [b"new"])
    with suppress(ValueError, DecodeError):
        assert journal_on(card.files) == (JOURNAL, [*sound_events()[:seq], b"new"])


def a_frame(data):
    """A checksum that fits a senseless body, as one in four billion damaged frames has, does not stop the agent."""
    head = frames.MAGIC + len(data).to_bytes(4, "little") + data
    card = Card()
    card.files[SEGMENT] = bytearray(sound_segment() + head + zlib.crc32(JOURNAL.encode() + head).to_bytes(4, "little"))
    assert Journal(card, "f" * 16).read(0, 1)[2] == sound_events()[:1]


def a_programme(data):
    """The stand runs or ignores it, survives a restart with it, and never has two supply levels on."""
    stand = answered(HandStand(), data)
    for _ in range(30):
        stand.elapsed_ms += min(max(stand.agent.tick(stand.mono_ms) - stand.mono_ms, 0), MINUTE)
        assert sum(line.startswith("supply.") for line in stand.pins.active) <= 1
    stand.boot()
    assert all(event.boot for event in stand.events())


def an_event(data):
    """The hub uses or flags it, reads on, and derives only what a database can hold."""
    derivation, events = Derivation(1, "s1", JOURNAL, ""), sound_events()
    derivation.add(0, [*events[:12], data, *events[12:]])
    rows = [*derivation.boots.values(), *derivation.cycles.values(), *derivation.runs.values()]
    for value in (value for row in (*rows, *derivation.faults, *derivation.readings) for value in row):
        assert -(2**63) <= value < 2**63 if isinstance(value, int) else "\0" not in (value or "")
    assert all(end is None or start <= end for *_, start, end in derivation.runs.values())
    Derivation(1, "s1", JOURNAL, derivation.saved)


def _messages():
    request = official.ExchangeRequest(stand="s1", journal=JOURNAL, events=sound_events()[:3], stamp={"boot": 1})
    response = official.ExchangeResponse(journal=JOURNAL, next_seq=300, programme=PROGRAMME, refusal="нет")
    return [*sound_events(), request.SerializeToString(), response.SerializeToString()]


# name -> (target, its sound inputs)
TARGETS = {
    "codec": (the_codec, _messages),
    "journal": (the_journal, lambda: [sound_segment()]),
    "frame": (a_frame, lambda: [frames.pack(JOURNAL, {"first_seq": 24, "events": [b"x"], "memo": b"m"})[6:-4]]),
    "programme": (a_programme, lambda: [PROGRAMME.SerializeToString()]),
    "event": (an_event, sound_events),
}

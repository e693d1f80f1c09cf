"""The session by itself. The bytes are those of the MQTT 3.1.1 standard."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from progon_agent.micro.mqtt import MqttError, Session

CONNACK, SUBACK = b"\x20\x02\x00\x00", b"\x90\x03\x00\x01\x01"
KEEP_BYTES = 200
# §2.2.3, table 2.4
LENGTHS = {127: b"\x7f", 128: b"\x80\x01", 16_383: b"\xff\x7f", 16_384: b"\x80\x80\x01"}


def drain(session, step=10**6):
    written = b""
    while waiting := session.to_write():
        written += waiting[:step]
        session.wrote(len(waiting[:step]))
    return written


def give(session, data, step=10**6, now_ms=0):
    """Returns the messages, and what the session wrote meanwhile."""
    messages, written = [], drain(session, step)
    while data:
        count = min(session.to_read(), step)
        messages += filter(None, [session.feed(data[:count], now_ms)])
        data, written = data[count:], written + drain(session, step)
    return messages, written


def subscribed():
    session = Session("id", "a/b", KEEP_BYTES, 0)
    give(session, CONNACK + SUBACK)
    return session


def test_it_connects_with_a_clean_session_and_subscribes_before_it_publishes():
    session = Session("id", "a/b", KEEP_BYTES, 0)
    assert drain(session) == b"\x10\x0e\x00\x04MQTT\x04\x02\x00\x1e\x00\x02id"
    assert give(session, CONNACK) == ([], b"\x82\x08\x00\x01\x00\x03a/b\x01")
    assert not session.publish("up", b"x", 0)
    give(session, SUBACK)
    assert session.publish("up", b"x", 0)
    assert drain(session) == b"\x32\x07\x00\x02up\x00\x02x"
    assert not session.publish("up", b"y", 0)
    give(session, b"\x40\x02\x00\x02")
    assert session.ready


@pytest.mark.parametrize(("length", "encoded"), LENGTHS.items())
def test_lengths_are_the_standards_both_ways(length, encoded):
    session = subscribed()
    session.publish("u", bytes(length - 5), 0)
    assert drain(session).startswith(b"\x32" + encoded + b"\x00\x01u")
    messages, _ = give(session, b"\x30" + encoded + b"\x00\x03a/b" + bytes(length - 5))
    assert [size for _, size in messages] == [length - 5]


@given(st.lists(st.binary(max_size=120) | st.just(bytes(range(256)) * 3), max_size=4), st.integers(1, 300))
def test_messages_are_the_same_however_the_stream_is_cut_and_long_ones_are_cut_short(payloads, step):
    stream = b""
    for number, payload in enumerate(payloads, 1):
        length = bytes([len(payload) + 7]) if len(payload) <= 120 else b"\x87\x06"
        stream += b"\x32" + length + b"\x00\x03a/b" + bytes([0, number]) + payload
    messages, written = give(subscribed(), stream, step)
    assert messages == [(payload[:KEEP_BYTES], len(payload)) for payload in payloads]
    assert written == b"".join(bytes([0x40, 2, 0, number + 1]) for number in range(len(payloads)))


def test_nothing_is_read_while_a_write_waits():
    session = subscribed()
    for byte in b"\x32\x07\x00\x03a/b\x00\x09":
        session.feed(bytes([byte]), 0)
    assert (session.to_read(), drain(session), session.to_read()) == (0, b"\x40\x02\x00\x09", 1)


def test_it_pings_within_the_keepalive_and_gives_up_on_a_half_open_connection():
    session = subscribed()
    session.tick(14_999)
    assert drain(session) == b""
    session.tick(15_000)
    assert give(session, b"\xd0\x00", now_ms=15_000) == ([], b"\xc0\x00")
    session.tick(30_000)
    assert drain(session) == b"\xc0\x00"
    session.tick(44_999)
    with pytest.raises(MqttError, match="does not answer"):
        session.tick(45_000)


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        (b"\x20\x02\x00\x05", "refuses the connection, code 5"),
        (CONNACK + b"\x90\x03\x00\x01\x80", "refuses the subscription"),
        (CONNACK + b"\x90\x03\x00\x07\x01", "wrong packet id"),
        (CONNACK + SUBACK + b"\x40\x02\x00\x01", "unexpected packet"),
        (b"\x30\xff\xff\xff\xff", "length is malformed"),
        (b"\x30\x02\x00\x09", "message is malformed"),
        (b"\x34\x08\x00\x00\x00\x01abcd", "message is malformed"),
    ],
)
def test_a_refusal_or_a_breach_ends_the_connection_with_its_cause(stream, cause):
    with pytest.raises(MqttError, match=cause):
        give(Session("id", "a/b", KEEP_BYTES, 0), stream)


@given(st.binary(max_size=40), st.integers(1, 9))
def test_any_bytes_are_either_refused_or_leave_the_session_reading(stream, step):
    session = subscribed()
    try:
        give(session, stream, step)
    except MqttError:
        return
    assert session.to_read() > 0

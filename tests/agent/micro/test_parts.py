"""The host's parts, each by itself under the real interpreter."""

import socket
import threading

import pytest

PINS = """
from progon_agent.micro.board import BoardPins, Clock
hardware.ticks_at_zero = 2**30 - 10
hardware.has_hard_interrupts = {hard}
clock = Clock()
line = dict(is_output=False, bias="none", debounce_ms=20)
pins = BoardPins([dict(line, name="a", pin=1, active_low=True), dict(line, name="b", pin=2, active_low=False)], clock)
def change(at_ms, pin, level):
    hardware.now_ms = at_ms
    hardware.set_input(pin, level)
"""


@pytest.mark.parametrize("hard", [True, False])
def test_edges_keep_their_own_times_across_the_wrap_with_the_heap_locked(evaluate, hard):
    code = """
print(pins.read("a"), pins.read("b"), pins.has_edges())
change(9, 1, 0); change(10, 2, 0); change(11, 1, 1)
hardware.now_ms = 50
print(clock.now_ms(), hardware.ticks_ms(), pins.has_edges(), list(pins.edges()), pins.take_overflows())
"""
    assert evaluate(PINS.format(hard=hard) + code) == [
        "False True False",
        "50 40 True [('a', True, 9), ('b', False, 10), ('a', False, 11)] []",
    ]


def test_the_clock_counts_through_the_seven_wraps_of_2250_hours(evaluate):
    code = "for hour in range(2251):\n    hardware.now_ms = hour * 3_600_000\n    print(clock.now_ms())"
    assert evaluate(PINS.format(hard=True) + code) == [str(hour * 3_600_000) for hour in range(2251)]


def test_an_overflow_is_noticed_and_no_final_level_is_lost(evaluate):
    code = """
for n in range(1000):
    change(n, 1, n % 2)
change(1000, 2, 0)
edges = list(pins.edges())
print(len(edges), edges[-2:], pins.take_overflows(), pins.take_overflows())
hardware.levels[1] = 0
print(pins.has_edges(), list(pins.edges()))
change(1001, 1, 1)
print(list(pins.edges()))
"""
    assert evaluate(PINS.format(hard=True) + code) == [
        "129 [('a', False, 1000), ('b', False, 1000)] ['a', 'b'] []",
        "True [('a', True, 1000)]",
        "[('a', False, 1001)]",
    ]


def test_a_file_read_by_windows_behaves_as_its_bytes_do(evaluate):
    code = """
import random
from progon_agent.micro.board import FlashStorage
random.seed(1)
storage, found = FlashStorage("journal"), 0
data = bytes(random.choice(b"abcdefgh") for _ in range(3000))
storage.append("f", data)
for offset in (0, 1, 700, 2999, 3000, 4000):
    view, plain = storage.read("f", offset), data[offset:]
    assert len(view) == len(plain)
    for _ in range(500):
        start = random.randrange(3100)
        stop = start + random.choice((0, 1, 40, 511, 512, 513, 2000))
        assert view[start:stop] == plain[start:stop]
        assert view.find(b"ab", start) == plain.find(b"ab", min(start, len(plain)))
        found += view.find(b"ab", start) >= 0
print(found > 1000, len(storage.read("absent", 0)), storage.sizes())
"""
    assert evaluate(code) == ["True 0 {'f': 3000}"]


def test_a_full_littlefs_refuses_cleanly_and_gives_way_once_events_are_delivered(evaluate, tmp_path):
    (tmp_path / "flash.img").write_bytes(b"\xff" * 848 * 1024)
    code = """
import flash
from progon_agent.micro.board import FlashStorage, Journal, SEGMENT_BYTES
flash.mount("flash.img", "/flash")
def reopen():
    return Journal(FlashStorage("/flash/journal"), "0" * 16, SEGMENT_BYTES, 2**30)
journal, written = reopen(), 0
try:
    while True:
        journal.append([b"%01000d" % written], b"memo")
        written += 1
except OSError as error:
    print(error.errno, written > 700)
# A board never has two journals open.
journal = None
journal = reopen()
print(journal.next_seq == written, all(journal.read(n, 1)[2] == [b"%01000d" % n] for n in range(written)))
journal.delivered_seq = written
journal.append([bytes(1000)])
journal = None
print(reopen().next_seq - written)
"""
    assert evaluate(code) == ["28 True", "True True", "1"]


def test_packet_ids_roll_over_without_ever_being_zero(evaluate):
    code = r"""
from progon_agent.micro.board import Session
session = Session("c", "down", 100, 0)
def exchange(answer):
    packet = bytes(session.to_write())
    session.wrote(len(packet))
    answer = answer(packet)
    for part in (answer[:1], answer[1:2], answer[2:]):
        session.feed(part, 0)
    return packet
exchange(lambda _: b"\x20\x02\0\0")
exchange(lambda packet: b"\x90\x03" + packet[2:4] + b"\x01")
for _ in range(65_540):
    assert session.publish("u", b"", 0)
    print(exchange(lambda packet: b"\x40\x02" + packet[5:7])[5:7].hex())
"""
    assert [int(line, 16) for line in evaluate(code)] == [*range(2, 65_536), *range(1, 7)]


def test_the_link_gets_a_message_through_a_socket_that_takes_it_in_parts(evaluate):
    received = bytearray()

    def serve():
        connection, _ = server.accept()
        with connection:
            connection.recv(100)
            connection.sendall(b"\x20\x02\0\0")
            connection.recv(100)
            connection.sendall(b"\x90\x03\0\x01\x01")
            while len(received) < 8028 and (part := connection.recv(500)):
                received.extend(part)
            connection.sendall(b"\x40\x02\0\x02\x30\x07\0\x01ddone")
            connection.recv(100)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        server.settimeout(30)
        thread = threading.Thread(target=serve)
        thread.start()
        code = f"""
from progon_agent.micro.board import MqttLink
link = MqttLink("s", "127.0.0.1", {server.getsockname()[1]}, 100, lambda: None)
while not link.ready:
    link.poll(0)
SOL_SOCKET, SO_SNDBUF, parts, message = 1, 7, 0, None
link._socket.setsockopt(SOL_SOCKET, SO_SNDBUF, 1024)
wrote = link._session.wrote
def count(written):
    global parts
    parts += 1
    wrote(written)
link._session.wrote = count
link.send(b"0123456789" * 800, 0)
while not message and not link.trouble:
    message = link.poll(0)
print(message, parts > 1)
"""
        assert evaluate(code) == ["(b'done', 4) True"]
        thread.join()
    assert received.endswith(b"\0\x15progon/v1/stands/s/up\0\x02" + b"0123456789" * 800)

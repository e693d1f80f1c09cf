"""Runs the agent under MicroPython on simulated time, which the test hands out through standard input.

Time stands still while the agent waits for the network. It is 0 when the agent's loop begins.
"""

import gc
import sys

import hardware
import utime

# The loop sees an edge this long after it came, so a right date can only come from the interrupt's stamp.
LATENESS_MS = 15
loop = waiting_since = None
until_ms = patience_ms = 0


def sleep_ms(span_ms):
    global waiting_since
    if loop is None:
        hardware.advance(hardware.now_ms + span_ms)
        return
    if not span_ms:
        return
    if hasattr(loop, "link") and _awaits_network():
        waiting_since = waiting_since or utime.ticks_ms()
        if utime.ticks_ms() - waiting_since < patience_ms:
            utime.sleep_us(300)
            return
    waiting_since = None
    while hardware.now_ms == until_ms:
        _report()
        _obey(*sys.stdin.readline().split())
    edge_ms = hardware.changes[0][0] + LATENESS_MS if hardware.changes else until_ms
    hardware.advance(min(hardware.now_ms + span_ms, until_ms, edge_ms))


def _awaits_network():
    link, uplink = loop.link, loop.agent.uplink
    if not link._session:
        return False
    # Without TCP_NODELAY each of thousands of exchanges would wait 40 ms of real time.
    if not link.tls:
        link._socket.setsockopt(6, 1, 1)
    return not link.ready or uplink.is_waiting or loop._clock.now_ms() >= uplink.deadline_ms()


def _report():
    gc.collect()
    print("heap", gc.mem_alloc(), gc.mem_free())
    print("alive", hardware.beats, hardware.longest_unfed_ms)
    if hasattr(loop, "link"):
        session = loop.link._session
        print("link", int(loop.agent.uplink.caught_up), session._packet_id if session else 0)
    print("ready", hardware.ticks_ms(), hardware.gmtime()[0])


def _obey(command="cut", *words):
    global until_ms, patience_ms
    numbers = [int(word) for word in words]
    if command == "run":
        until_ms, patience_ms = numbers
    elif command == "set":
        hardware.schedule(*numbers)
    elif command == "packet_id":
        loop.link._session._packet_id = numbers[0]
    elif command == "nap":
        sys.modules["progon_agent.micro.board"].NAP_MS = numbers[0]
    elif command == "cut":
        sys.exit()
    else:
        hardware.fault = {"crash": RuntimeError("a fault"), "interrupt": KeyboardInterrupt()}[command]
        until_ms += 1000


def main(ticks_at_zero, on_flash, first_patience_ms):
    global patience_ms
    patience_ms = first_patience_ms
    hardware.install()
    hardware.sleep_ms, hardware.ticks_at_zero = sleep_ms, ticks_at_zero
    from progon_agent.micro import board

    def remember(*parts):
        global loop
        loop = make_loop(*parts)
        return loop

    make_loop, board.Loop = board.Loop, remember
    hardware.now_ms = -board.START_PAUSE_MS
    # A month of 5 ms naps would take hours, so the loop sleeps until the core or an edge needs it.
    board.NAP_MS = 1 << 28
    if on_flash:
        import flash

        flash.mount("flash.img", "/flash")
        board.run("settings.json", "/flash/progon")
    else:
        __import__("main")
    print("returned")

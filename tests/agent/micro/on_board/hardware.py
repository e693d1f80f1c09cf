"""Runs under MicroPython, in place of a board's `machine` and `time`. It prints each change of an output.

Unit n is on pins 10n (power), 10n+1 (state), 10n+2 (press) and 10n+3 (feedback), all active-low.
Until a test sets them, pin 90 shows that the supply is present, and pin 91 that the emergency stop is released.
"""

import sys

import micropython

TICKS_PERIOD = 1 << 30
HEARTBEAT_PIN, NO_SUCH_PIN = 0, 255
now_ms = ticks_at_zero = beats = fed_ms = longest_unfed_ms = 0
levels = bytearray(b"\x01" * 256)
handlers, changes = {}, []
fault = sleep_ms = None
has_hard_interrupts = True


def ticks_ms():
    return (ticks_at_zero + now_ms) % TICKS_PERIOD


def ticks_diff(later, earlier):
    return (later - earlier + TICKS_PERIOD // 2) % TICKS_PERIOD - TICKS_PERIOD // 2


def time():
    """A board with no clock battery starts at its epoch."""
    return now_ms // 1000


def gmtime(seconds=None):
    import utime

    return utime.gmtime(946_684_800 + (time() if seconds is None else seconds))


def reset():
    print("reset")
    sys.exit()


def schedule(at_ms, pin, level):
    changes.append((at_ms, pin, level))
    changes.sort()


def set_input(number, level):
    if levels[number] != level:
        levels[number] = level
        if number in handlers:
            pin = handlers[number]
            micropython.heap_lock()
            pin.handler(pin)
            micropython.heap_unlock()


def advance(to_ms):
    global now_ms
    while changes and changes[0][0] <= to_ms:
        now_ms, number, level = changes.pop(0)
        set_input(number, level)
    now_ms = to_ms


class Pin:
    IN, OUT, PULL_UP, PULL_DOWN, IRQ_RISING, IRQ_FALLING = 0, 1, 1, 2, 1, 2

    def __init__(self, number, mode, pull=None, value=0):
        if number == NO_SUCH_PIN:
            raise ValueError("invalid pin")
        self.number = number
        if mode == Pin.OUT:
            levels[number] = value
            print("out", now_ms, number, value)

    def irq(self, handler, trigger, **hard):
        if hard and not has_hard_interrupts:
            raise TypeError("extra keyword arguments given")
        self.handler, handlers[self.number] = handler, self

    def value(self, level=None):
        global beats, fault
        number = self.number
        if level is None:
            if fault:
                error, fault = fault, None
                raise error
            return levels[number]
        if level != levels[number]:
            levels[number] = level
            if number == HEARTBEAT_PIN:
                beats += 1
            else:
                print("out", now_ms, number, int(level))
                _answer(number, int(level))
        return None


def _answer(number, level):
    if not 10 <= number < 90:
        return
    if number % 10 == 2:
        schedule(now_ms + 30, number + 1, level)
    elif level:
        # A unit that loses its power while it warms up never comes on.
        changes[:] = [change for change in changes if change[1] != number + 1 or change[0] > now_ms + 2000]
        schedule(now_ms + 100, number + 1, 1)
    else:
        for after_ms, bounce in ((1996, 0), (1998, 1), (2000, 0)):
            schedule(now_ms + after_ms, number + 1, bounce)


class WDT:
    def __init__(self, timeout):
        print("watchdog", timeout)

    def feed(self):
        global fed_ms, longest_unfed_ms
        longest_unfed_ms, fed_ms = max(longest_unfed_ms, now_ms - fed_ms), now_ms


def install():
    sys.modules["machine"] = sys.modules["time"] = sys.modules[__name__]

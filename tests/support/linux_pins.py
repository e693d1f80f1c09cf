"""Pins and a clock for the Linux agent's loop."""

from progon_agent.linux.clock import MonotonicClock, Waker
from support.stands import HandPins


class WiredPins(HandPins):
    """HandPins for the lines of a config. Closing them switches nothing off, so that tests see what the agent did."""

    def __init__(self, lines, now_ms):
        super().__init__(now_ms)
        self._outputs = [line.name for line in lines if line.is_output]
        self._inputs = {line.name: line.debounce_ms for line in lines if not line.is_output}
        self._waker = Waker()
        self.overflows, self.closed = [], False

    @property
    def live(self):
        return self.active.intersection(self.outputs())

    def outputs(self):
        return [line for line in self._outputs if line != "heartbeat"]

    def set(self, line, level):
        super().set(line, level)
        self._waker.wake()

    def edges(self):
        self._waker.clear()
        return super().edges()

    def filenos(self):
        return [self._waker.read_end]

    def take_overflows(self):
        overflows, self.overflows = self.overflows, []
        return overflows

    def close(self):
        self.closed = True
        self._waker.close()


class JumpingClock:
    """Jumps over every wait, but stands still while `holds()`."""

    def __init__(self):
        self.ms, self.holds, self._real = 50_000, lambda: False, MonotonicClock()

    def now_ms(self):
        return self.ms

    def wait(self, filenos, until_ms):
        patience_ms = 2000 if until_ms > self.ms and self.holds() else 0
        ready = self._real.wait(filenos, self._real.now_ms() + patience_ms)
        if not ready:
            self.ms = max(self.ms, until_ms)
        return ready


class RealClock(MonotonicClock):
    """Its waits end early, so that the test can look at its condition."""

    def wait(self, filenos, until_ms):
        return super().wait(filenos, min(until_ms, self.now_ms() + 20))

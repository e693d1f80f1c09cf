"""The progon-agent command on simulated pins. It prints each switching as `MONOTONIC_MS LINE 0|1`.

Usage: python -m support.agent_process COMMAND --config FILE
"""

import sys

from progon_agent.linux.cli import main
from progon_agent.linux.clock import MonotonicClock
from support.linux_pins import WiredPins


class TellingPins(WiredPins):
    def write(self, line, active):
        if active != (line in self.active):
            print(self._clock(), line, int(active), flush=True)
        super().write(line, active)


if __name__ == "__main__":
    sys.exit(main(open_pins=lambda lines: TellingPins(lines, MonotonicClock().now_ms)))

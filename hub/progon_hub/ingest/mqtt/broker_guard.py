"""Keeps the broker running for as long as standard input is open, so that it never outlives even a killed hub.

Usage: broker_guard.py QUEUE_FOLDER COMMAND...
"""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import threading

RESTART_PAUSE_S = 0.5
_PR_SET_PDEATHSIG = 1


def guard(queue_folder: str, command: list[str]) -> None:
    hub_is_gone = threading.Event()
    threading.Thread(target=_watch_input, args=(hub_is_gone,), daemon=True).start()
    while not hub_is_gone.is_set():
        # The stands' journals are the truth. An old queue holds nothing of value, and may be damaged.
        shutil.rmtree(queue_folder, ignore_errors=True)
        die_with_guard = _die_with_parent if sys.platform == "linux" else None
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, preexec_fn=die_with_guard) as broker:
            while not hub_is_gone.wait(RESTART_PAUSE_S) and broker.poll() is None:
                pass
            broker.kill()


def _watch_input(closed: threading.Event) -> None:
    while os.read(0, 1):
        pass
    closed.set()


def _die_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


if __name__ == "__main__":
    guard(sys.argv[1], sys.argv[2:])

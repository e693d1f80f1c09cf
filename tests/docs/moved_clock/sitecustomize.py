"""On PYTHONPATH, it adds the seconds in the file CLOCK_SHIFT to the date of a program that is otherwise unchanged."""

import os
import time
from pathlib import Path

real_ns, shift = time.time_ns, Path(os.environ["CLOCK_SHIFT"])
time.time_ns = lambda: real_ns() + int(shift.read_text()) * 10**9
time.time = lambda: time.time_ns() / 10**9

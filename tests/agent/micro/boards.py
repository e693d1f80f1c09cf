"""The agent under the real MicroPython interpreter, in a process of its own with a 128 KB heap."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from support.commands import ROOT, SCRIPTS, wait_for

PATH = f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}"
MICROPYTHON = shutil.which("micropython", path=PATH)
EXAMPLE = ROOT / "examples" / "micropython"
HEAP_KB = int(os.environ.get("PROGON_MICRO_HEAP_KB", "128"))
TICKS_PERIOD = 2**30
MODES = ("radio", "turntable", "record", "play", "wind")
START_UP_MS = 2000


def compile_into(folder):
    subprocess.run([sys.executable, EXAMPLE / "build.py", folder], check=True, env={"PATH": PATH})
    for source in (Path(__file__).parent / "on_board").glob("*.py"):
        target = folder / "lib" / f"{source.stem}.mpy"
        subprocess.run([SCRIPTS / "mpy-cross", "-s", source.name, "-o", target, source], check=True)
    return folder / "lib"


def start(lib, folder, code, heap_kb=HEAP_KB, **pipes):
    if not (folder / "lib").exists():
        (folder / "lib").symlink_to(lib)
    command = [MICROPYTHON, "-X", f"heapsize={heap_kb}K", "-c", code]
    return subprocess.Popen(command, cwd=folder, env={"MICROPYPATH": ".:lib"}, text=True, **pipes)


def evaluate(lib, folder, code):
    """What the code prints, with simulated pins and clock installed."""
    code = "import hardware; hardware.install()\n" + code
    with start(lib, folder, code, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        output = process.stdout.read()
    assert process.returncode == 0, output
    return output.splitlines()


def settings(stand, port, units=8, **changes):
    pins = {"supply.nominal": 1, "supply.minimum": 2, "supply.maximum": 3}
    pins |= {f"output.{mode}": 100 + index for index, mode in enumerate(MODES)}
    roles = ("power", "state", "volume.press", "volume.feedback")
    pins |= {f"{n}.{role}": 10 * n + index for n in range(1, units + 1) for index, role in enumerate(roles)}
    lines = [{"name": name, "pin": pin, "active_low": True} for name, pin in pins.items()]
    lines += [{"name": "supply_present", "pin": 90}, {"name": "emergency_stop", "pin": 91, "active_low": True}]
    lines.append({"name": "heartbeat", "pin": 0})
    return {"format": 1, "stand": stand, "broker": {"address": "127.0.0.1", "port": port}, "lines": lines, **changes}


class Board:
    """`outputs` holds (ms, pin, active) for each output but the heartbeat; `said` the agent's own lines."""

    def __init__(self, lib, folder, values, ticks_at_zero=12_345, flash=False, patience_ms=20_000, heap_kb=HEAP_KB):
        folder.mkdir(exist_ok=True)
        (folder / "settings.json").write_text(json.dumps(values))
        shutil.copy(EXAMPLE / "main.py", folder)
        if flash and not (folder / "flash.img").exists():
            (folder / "flash.img").write_bytes(b"\xff" * 848 * 1024)
        self.folder, self.now_ms, self.outputs, self.said, self.ended = folder, 0, [], [], False
        self.figures, self.most_live_bytes = {}, 0
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self._process = start(
            lib, folder, f"import driver; driver.main({ticks_at_zero}, {flash}, {patience_ms})", heap_kb, **pipes
        )
        self._listen()

    @property
    def active(self):
        return {pin for pin, active in {pin: active for _, pin, active in self.outputs}.items() if active}

    def tell(self, *words):
        assert not self.ended, self.said
        print(*words, file=self._process.stdin, flush=True)
        self._listen()
        return self

    def run(self, span_ms, patience_ms=20_000):
        self.now_ms += span_ms
        return self.tell("run", self.now_ms, patience_ms)

    def catch_up(self):
        """After an outage, whose end comes in real time."""
        wait_for(lambda: self.run(31_000, 1000).figures["link"][0], 120)
        return self

    def cut_power(self):
        self._process.kill()
        self._process.communicate()

    def _listen(self):
        for line in self._process.stdout:
            kind, *words = line.split() or [""]
            if kind == "out":
                at_ms, pin, level = map(int, words)
                self.outputs += [(at_ms, pin, not level)] if pin else []
            elif kind in ("heap", "alive", "link", "watchdog", "ready"):
                self.figures[kind] = [int(word) for word in words]
                if kind == "ready":
                    self.most_live_bytes = max(self.most_live_bytes, self.figures["heap"][0])
                    return
            else:
                self.said.append(line.rstrip())
        self.ended = True

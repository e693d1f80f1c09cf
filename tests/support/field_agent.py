"""A HandStand on the agent core of release 0.2.0, which stays in the field."""

import atexit
import importlib
import itertools
import shutil
import sys
import tempfile
import zipfile
from functools import cache
from pathlib import Path

from support.stands import HandPins, HandStand

_journal_ids = itertools.count(1 << 32)


@cache
def _core():
    """Under another package's name, so that both cores can run in one process."""
    folder = Path(tempfile.mkdtemp(prefix="progon-agent-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with zipfile.ZipFile(Path(__file__).parents[1] / "stored" / "agent-core-0.2.0.zip") as archive:
        for name in (name for name in archive.namelist() if name.endswith(".py")):
            path = folder / name.replace("progon_agent", "field_agent_core")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(archive.read(name).decode().replace("progon_agent", "field_agent_core"), "utf-8")
    sys.path.append(str(folder))
    return [importlib.import_module(f"field_agent_core.core.{name}") for name in ("agent", "journal")]


class FieldStand(HandStand):
    def boot(self, after_ms=0, **wiring):
        agent, journal = _core()
        self.elapsed_ms += after_ms
        self._booted_ms = self.elapsed_ms
        self.pins = HandPins(lambda: self.mono_ms, **self._wiring | wiring)
        card = journal.Journal(self.card, f"{next(_journal_ids):016x}", **self._journal_options)
        self.agent = agent.Agent(self.name, self.pins, card, self.timing, 0)
        self.agent.tick(0)

"""The same targets under coverage-guided fuzzing. It needs atheris, which is not pinned.

Usage: PYTHONPATH=tests python tests/fuzz/guided.py TARGET [LIBFUZZER_OPTIONS]
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["progon_agent", "progon_hub.ingest"]):
    from support.fuzzing import TARGETS

target, make_sound = TARGETS[sys.argv[1]]
corpus = tempfile.mkdtemp(prefix="progon-fuzz-")
for number, data in enumerate(make_sound()):
    Path(corpus, str(number)).write_bytes(data)
atheris.Setup([sys.argv[0], *sys.argv[2:], corpus], target)
atheris.Fuzz()

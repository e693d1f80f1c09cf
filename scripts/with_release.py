"""Runs a script on the code and the test support of an earlier commit.

Usage: python scripts/with_release.py COMMIT SCRIPT [ARGUMENT ...]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = ("agent", "firmware_sim", "hub", "protos", "tests")


def run(commit: str, script: str, *arguments: str) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        tree = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", scratch], input=tree, check=True)
        # A developer's own settings must not aim the script at a hub's real database.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PROGON_")}
        environment["PYTHONPATH"] = os.pathsep.join(str(Path(scratch, part)) for part in SOURCES)
        return subprocess.run([sys.executable, script, *arguments], env=environment).returncode


def new_folder(name: str) -> Path:
    """In tests/stored/. What a release wrote is never written again, and never by today's code."""
    import progon_hub

    if Path(progon_hub.__file__).is_relative_to(ROOT):
        sys.exit("error: run this script through scripts/with_release.py")
    folder = ROOT / "tests" / "stored" / name
    if any(folder.glob("*")):
        sys.exit(f"error: {folder.relative_to(ROOT)} is written already")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


if __name__ == "__main__":
    sys.exit(run(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)

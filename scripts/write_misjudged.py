"""Writes tests/stored/misjudged-0.2.0/: a hub on which release 0.2.0 gave false verdicts, and a bundle with one.

Usage: python scripts/with_release.py c41dd59 scripts/write_misjudged.py
"""

import hashlib
import json
import lzma
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

import httpx
from misjudged_stories import STORIES
from played_lab import PlayedLab
from progon_hub.verification.keeper import WitnessKeeper
from with_release import new_folder
from write_fixture import ACCOUNTS, _save_card, _without_this_machine

from progon_sim.scenario import START_MS
from support.commands import progon_json, write_folder
from support.local_hub import LocalHub
from support.people import PASSWORD, add_user, signed_in
from support.stands import HOUR
from support.watch import HandWatcher

WEEK_MS = 7 * 24 * HOUR
# A signature brings four protocols, which hardly compress.
SIGNED = ("1-clock-ahead", "4-breaker", "5-late-report", "6-failure-first", "sound-power-cuts")
FIGURES = ("verdict", "final", "decided_at", "total_hours", "counted_failures")


def write(target: Path, folder: Path) -> None:
    campaigns = {}
    with closing(LocalHub(folder / "hub")) as hub:
        witness, watcher = WitnessKeeper(hub.database, lambda: hub.now_ms), HandWatcher(hub)
        for name, role in ACCOUNTS.items():
            add_user(hub, name, role)
        approver = signed_in(hub, "Анна")
        for week, (name, story) in enumerate(STORIES.items(), 1):
            lab = PlayedLab(hub, name, START_MS + week * WEEK_MS)
            lab.story, lab.truth = " ".join(story.__doc__.split()), story(lab)
            for played in (lab, *lab.others):
                campaigns[played.api.id] = _account(played, approver)
            watcher.step()
            witness.step()
        cards = {stand.name: _save_card(stand, folder / "stands" / stand.name) for stand in lab.stands}
        alarms = hub.alarms()
    expected = {
        "format": 1,
        "password": PASSWORD,
        "accounts": ACCOUNTS,
        "now_ms": hub.now_ms,
        "head": progon_json("verify", "--data", folder / "hub")["head"],
        "alarms": alarms,
        "cards": cards,
        "campaigns": campaigns,
        "bundle": _bundle(folder / "files", target / "dependent-first.zip"),
    }
    with tarfile.open(target / "data.tar.xz", "w:xz", preset=9 | lzma.PRESET_EXTREME) as archive:
        for name in ("hub", "stands"):
            archive.add(folder / name, name, filter=_without_this_machine)
    (target / "expected.json").write_text(json.dumps(expected, ensure_ascii=False, indent=1) + "\n", "utf-8")


def _account(lab: PlayedLab, approver: httpx.Client) -> dict[str, object]:
    url, files = f"/api/v1/campaigns/{lab.api.id}/signatures", {}
    if lab.api.id in SIGNED:
        signed = approver.post(url, json={"digest": lab.api.get("standing")["digest"]})
        if signed.is_error:
            sys.exit(f"error: {lab.api.id} cannot be signed: {signed.text}")
        [signature] = signed.json()["signatures"]
        files = {"signed_sha256": signature["sha256"], "files": signature["files"]}
    standing = lab.api.get("standing")
    said = {key: standing["verdict"][key] for key in FIGURES} | {key: standing[key] for key in ("status", "digest")}
    said["failures"] = [
        {key: failure[key] for key in ("id", "unit", "time", "class", "counted")} for failure in lab.api.get("failures")
    ]
    return {"story": lab.story, "start": lab.at(0), "said": said | files, "truth": lab.truth}


def _bundle(folder: Path, bundle: Path) -> dict[str, object]:
    """The story of 9-dependent-first, from a lab's own files."""
    cycles = ((1, "02T00", "02T09"), (2, "02T10", "02T19"), (3, "02T20", "03T02"))
    runs = [f"U{n},{c},2026-03-{a}:00:00+00:00,2026-03-{b}:00:00+00:00\n" for n in range(1, 5) for c, a, b in cycles]
    texts = {
        "campaign.toml": 'name = "Dependent first"\nplan = "1.6"\nmtbf_hours = 40\nrun_hours = 750\n',
        "runs.csv": "unit,cycle,start,end\n" + "".join(runs),
        "failures.csv": "id,unit,cycle,time,class,primary\n"
        "F1,U1,2,2026-03-02T12:00:00+00:00,dependent,F2\n"
        "F2,U1,3,2026-03-03T01:00:00+00:00,independent,\n",
    }
    verdict = progon_json("evaluate", write_folder(folder, texts), "--bundle", bundle)
    return {
        "file": bundle.name,
        "sha256": hashlib.sha256(bundle.read_bytes()).hexdigest(),
        "said": {key: verdict[key] for key in FIGURES},
        "truth": {"verdict": "continue", "total_hours": 9 + 3 * 24, "counted_failures": 2},
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(new_folder("misjudged-0.2.0"), Path(scratch))

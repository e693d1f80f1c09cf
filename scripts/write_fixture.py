"""Writes what a version of Progon stores, as a fixture that every later version must open.

Usage: python scripts/write_fixture.py NAME [COMMIT]

The code of COMMIT writes it, or else that of the working tree. It goes to tests/fixtures/NAME/.
"""

import hashlib
import json
import os
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import httpx
import with_release

import progon_hub
from progon_sim.comparison import differences
from progon_sim.lab import Lab
from progon_sim.oracle import counts, true_verdict
from progon_sim.real_site import RealSite
from progon_sim.scenario import HOUR_MS, Scenario

ROOT = Path(__file__).parents[1]
PASSWORD = "relay on the bench"
ACCOUNTS = {"admin": "admin", "Анна": "approver", "operator": "operator"}
# GOST 21317-87's plan 1.1 for T0 = 7500 h, at a twenty-fifth of its hours.
_FULL = Scenario(0)
SCENARIO = Scenario(
    seed=3,
    name="Испытание, simulated",
    true_mtbf_hours=500,
    mtbf_hours=300,
    run_hours=100,
    units=6,
    units_per_stand=3,
    reject_hours=" ".join(word if word == "-" else str(int(word) // 25) for word in _FULL.reject_hours.split()),
    accept_hours=" ".join(str(int(word) // 25) for word in _FULL.accept_hours.split()),
    outage_hours=(48, 96),
)


def write(target: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with closing(RealSite(folder, "mixed")) as site:
            lab = Lab(SCENARIO, site)
            verdict = lab.run()
            if found := list(differences(lab, lab.api.export(), verdict)):
                sys.exit(f"error: the hub differs from the truth: {found[0]}")
            recorded = _sign_and_await_alerts(site.client, lab)
        recorded["journals"] = {rig.name: _save_card(rig, folder / "stands" / rig.name) for rig in lab.rigs}
        recorded["head"] = json.loads(_progon("verify", "--data", folder / "hub", "--json"))["head"]
        with closing(sqlite3.connect(folder / "hub" / "progon.sqlite3")) as database:
            [recorded["revision"]] = database.execute("SELECT version_num FROM alembic_version").fetchone()
        if " backup " in _progon("--help"):
            _progon("backup", "--data", folder / "hub", "--out", folder / "backup")
        target.mkdir(parents=True, exist_ok=True)
        with tarfile.open(target / "data.tar.xz", "w:xz") as archive:
            for name in ("hub", "stands", "backup"):
                if (folder / name).exists():
                    archive.add(folder / name, name, filter=_without_this_machine)
    expected = {"format": 1, "password": PASSWORD, "accounts": ACCOUNTS, "truth": _truth(lab), "recorded": recorded}
    (target / "expected.json").write_text(json.dumps(expected, ensure_ascii=False, indent=1) + "\n", "utf-8")


def _sign_and_await_alerts(client: httpx.Client, lab: Lab) -> dict[str, object]:
    for name, role in ACCOUNTS.items():
        client.post("/api/v1/users", json={"name": name, "password": PASSWORD, "role": role}).raise_for_status()
    with httpx.Client(base_url=client.base_url, trust_env=False, timeout=120) as approver:
        csrf = approver.post("/api/v1/login", json={"name": "Анна", "password": PASSWORD}).json()["csrf"]
        body = {"digest": lab.api.get("standing")["digest"]}
        signed = approver.post("/api/v1/campaigns/demo/signatures", json=body, headers={"X-CSRF-Token": csrf})
        if signed.is_error:
            sys.exit(f"error: the verdict cannot be signed: {signed.text}")
    give_up_s = time.monotonic() + 120
    while True:
        alerts = client.get("/api/v1/alerts").json()
        has_failures = sum(alert["kind"] == "failure" for alert in alerts) == len(lab.truth.failures)
        if has_failures and any(alert["kind"] == "verdict" for alert in alerts):
            break
        if time.monotonic() > give_up_s:
            sys.exit("error: the hub did not raise its alerts")
        time.sleep(0.2)
    frozen = client.get("/api/v1/campaigns/demo/signatures/1").raise_for_status().content
    return {"alerts": [alert["key"] for alert in alerts], "signed_sha256": hashlib.sha256(frozen).hexdigest()}


def _save_card(rig, folder: Path) -> dict[str, object]:
    journal = rig.agent.journal
    folder.mkdir(parents=True)
    for name, content in journal._storage.files.items():
        (folder / name).write_bytes(content)
    return {"id": journal.id, "events": journal.next_seq}


def _truth(lab: Lab) -> dict[str, object]:
    """From the simulated units, without the hub's code."""
    truth = lab.truth
    verdict = true_verdict(truth, *SCENARIO.lines, SCENARIO.strike_cycles)
    hours: dict[str, float] = {}
    for unit in sorted({run.unit for run in truth.runs}):
        hours[unit] = sum(run.end_ms - run.start_ms for run in truth.runs if run.unit == unit) / HOUR_MS
    return {
        "verdict": verdict.verdict,
        "total_hours": float(verdict.total_hours),
        "counted_failures": verdict.counted_failures,
        "runs": len(truth.runs),
        "hours": hours,
        "presses": sum(truth.presses.values()),
        "failures": [
            {key: asdict(failure)[key] for key in ("unit", "cycle", "time_ms", "kind")}
            | {"counted": counts(failure, truth.failures)}
            for failure in truth.failures
        ],
    }


def _progon(*arguments: object) -> str:
    command = [sys.executable, "-P", "-c", "from progon_hub.cli.main import app; app()", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def _without_this_machine(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
    if member.name.startswith("hub/broker") or member.name == "hub/hub.lock":
        return None
    member.uid, member.gid, member.uname, member.gname, member.mtime = 0, 0, "", "", 0
    return member


def main(name: str, commit: str = "") -> None:
    if not commit:
        print(f"Writing with the code in {Path(progon_hub.__file__).parents[2]}", file=sys.stderr)
        write(ROOT / "tests" / "fixtures" / name)
        return
    sys.exit(with_release.run(commit, __file__, name))


if __name__ == "__main__":
    for variable in ("PROGON_DATABASE", "PROGON_BROKER"):
        os.environ.pop(variable, None)
    main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else sys.exit(__doc__)

"""Memory and CPU of the Linux agent with 8 units, against a real hub. See docs/technician/agent.md."""

import argparse
import compileall
import csv
import io
import json
import ssl
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import httpx

import progon_agent
import progon_sim
from progon_sim.api import CampaignApi

UNITS = 8
SCRIPTS = Path(sysconfig.get_path("scripts"))
TARGET_MIB, FLAT_MIB = 40, 1
HOUR_MS = 3_600_000


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=2250, help="simulated hours, for memory")
    parser.add_argument("--seconds", type=int, default=60, help="real seconds, for CPU")
    parser.add_argument("--plain", action="store_true", help="a stand that has not joined, with no TLS")
    parser.add_argument("transports", nargs="*", default=["mqtt", "grpc", "mqtt+grpc"])
    arguments = parser.parse_args()
    # As pip does on installing. Compiling at start would add to the peak.
    for package in (progon_agent, progon_sim):
        compileall.compile_dir(package.__path__[0], quiet=1)
    met = True
    for transports in arguments.transports:
        # An idle stand's polls are left out of the long run: the minute's journal entry is an exchange anyway.
        long = measure(
            transports, "simulated", arguments.hours * HOUR_MS, "[timing]\npoll_ms = 600_000", arguments.plain
        )
        real = measure(transports, "real", arguments.seconds * 1000, "heartbeat = 0", arguments.plain)
        peak_mib, resident_mib = max(long["peak_mib"], real["peak_mib"]), long["resident_mib"]
        growth_mib = resident_mib[-1] - resident_mib[0]
        met &= peak_mib <= TARGET_MIB and growth_mib <= FLAT_MIB
        print(f"{transports}: peak {peak_mib:.1f} MiB resident; {long['private_mib']:.1f} MiB private at the end")
        print(f"  at each tenth of {arguments.hours} h:", *(f"{mib:.1f}" for mib in resident_mib))
        print(f"  {long['events']} events and {long['true_ms'] / HOUR_MS:.1f} unit-hours, all on the hub")
        print(f"  CPU over {arguments.seconds} real seconds: {real['cpu_share']:.2%} of a core", flush=True)
    print(f"The target of {TARGET_MIB} MiB, flat to {FLAT_MIB} MiB, is {'met' if met else 'MISSED'}.")
    return 0 if met else 1


def measure(transports: str, mode: str, span_ms: int, settings: str, is_plain: bool) -> Any:
    with tempfile.TemporaryDirectory() as folder, served_hub(Path(folder, "hub"), is_plain) as (client, ports):
        api = CampaignApi(client, "bench")
        api.create(name="Bench", plan="1.1", mtbf_hours=7500, run_hours=2250, controls=["volume"])
        seats = [{"unit": f"u{n}", "stand": "bench", "channel": n} for n in range(1, UNITS + 1)]
        api.post("assignments", {"assignments": seats})
        api.post("start")
        config = Path(folder, "stand.toml")
        addresses = [f"{name}://127.0.0.1:{ports[f'{name}_port']}" for name in transports.split("+")]
        config.write_text(config_text(addresses, settings))
        if not is_plain:
            code = client.post("/api/v1/stand-codes", json={"stand": "bench"}).json()["code"]
            join = [str(SCRIPTS / "progon-agent"), "join", str(client.base_url), "--config", str(config)]
            subprocess.run(join, input=code, text=True, check=True, stdout=subprocess.DEVNULL)
        command = [
            sys.executable,
            "-P",
            str(Path(__file__).with_name("agent_stand.py")),
            str(config),
            mode,
            str(span_ms),
        ]
        measured = json.loads(subprocess.check_output(command))
        [stand] = client.get("/api/v1/stands").json()
        runs = csv.DictReader(io.StringIO(api.export()["runs.csv"]))
        counted_s = sum(
            (datetime.fromisoformat(r["end"]) - datetime.fromisoformat(r["start"])).total_seconds() for r in runs
        )
    if stand["next_seq"] != measured["events"] or abs(counted_s - measured["true_ms"] / 1000) > 1 or not counted_s:
        sys.exit(f"error: the hub has {stand['next_seq']} events and {counted_s} s, but the stand ran {measured}")
    return measured


def config_text(addresses: list[str], settings: str) -> str:
    text = f'format = 1\nname = "bench"\nhub = {json.dumps(addresses)}\nstate_dir = "state"\n{settings}\n'
    text += '[gpio]\nchip = "bench"\noutputs.active_low = false\ninputs.active_low = false\n'
    text += "[supply]\nnominal = 1\nminimum = 2\nmaximum = 3\n"
    for n in range(1, UNITS + 1):
        text += f"[channel.{n}]\npower = {n}0\nstate = {n}1\nfuse = {n}2\n"
        text += f"controls.volume = {{ press = {n}3, feedback = {n}4 }}\n"
    return text


@contextmanager
def served_hub(data: Path, is_plain: bool) -> Iterator[tuple[httpx.Client, dict[str, int]]]:
    ports = [f"--{name}-port=0" for name in ("http", "grpc", "mqtt")]
    command = [str(SCRIPTS / "progon"), "serve", "--data", str(data), "--json", *ports]
    with subprocess.Popen(command if is_plain else [*command, "--tls"], stdout=subprocess.PIPE) as hub:
        try:
            assert hub.stdout
            started = json.loads(hub.stdout.readline())
            headers = {"Authorization": f"Bearer {(data / 'api-token').read_text().strip()}"}
            url = f"{'http' if is_plain else 'https'}://127.0.0.1:{started['http_port']}"
            verify = is_plain or ssl.create_default_context(cafile=started["ca_file"])
            with httpx.Client(base_url=url, headers=headers, timeout=120, verify=verify, trust_env=False) as client:
                yield client, started
        finally:
            hub.terminate()


if __name__ == "__main__":
    sys.exit(main())

"""Would this Python's hub take these settings and this database? It is tried on a copy, on loopback.

Usage: try_hub.py SETTINGS DATA_FOLDER SCRATCH_FOLDER
"""

import ipaddress
import os
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

DATABASE = "progon.sqlite3"
PORTS = {"PROGON_HTTP_PORT": "8317", "PROGON_GRPC_PORT": "8318", "PROGON_MQTT_PORT": "8319"}
# Each one's pattern, and the same in words. A URL's value is never repeated, since it may hold a password.
CHOICES = {
    "PROGON_DATABASE": (r"(postgres(ql)?(\+psycopg)?://\S+)?", "a URL that begins with postgresql://"),
    "PROGON_BROKER": (r"(mqtts?://\S+)?", "a URL that begins with mqtt:// or mqtts://"),
    "PROGON_LOG_FORMAT": ("text|json", "text or json"),
    "PROGON_LOG_LEVEL": ("warning|info|debug", "warning, info or debug"),
    "PROGON_TLS": ("yes|no", "yes or no"),
    "PROGON_ALLOW_PLAIN_STANDS": ("yes|no", "yes or no"),
    "PROGON_TLS_NAMES": (r"[\w.:*, -]*", "names or addresses, with commas between them"),
    **dict.fromkeys(("PROGON_TLS_CA", "PROGON_TLS_CERT", "PROGON_TLS_KEY"), ("(/.+)?", "a file's full path")),
}
TLS_CHOICE = (
    "this release turns TLS on, and refuses stands until they have joined. Add PROGON_ALLOW_PLAIN_STANDS=yes to keep "
    "hearing them meanwhile, or =no; see docs/administrator/security.md"
)


def settings_problems(text: str) -> list[str]:
    problems, ports = [], dict(PORTS)
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not line or line[0] in "#;":
            continue
        found = re.fullmatch(r"""(\w+)\s*=\s*(["']?)(.*)\2""", line)
        if cause := _cause(found[1], found[3]) if found else "write NAME=VALUE":
            problems.append(f"line {number}: {cause}")
        elif found and found[1] in ports:
            ports[found[1]] = found[3]
    if len(set(ports.values())) < len(ports):
        problems.append("the three ports must differ")
    return problems


def _cause(name: str, value: str) -> str:
    if name == "PROGON_HOST":
        try:
            ipaddress.ip_address(value)
        except ValueError:
            return f"{name} must be an IP address, not {value!r}"
    elif name in PORTS:
        if not re.fullmatch("[1-9][0-9]{3,4}", value) or not 1024 <= int(value) <= 65535:
            return f"{name} must be from 1024 to 65535, not {value!r}"
    elif name in CHOICES:
        if not re.fullmatch(CHOICES[name][0], value):
            return f"{name} must be {CHOICES[name][1]}"
    elif name == "PROGON_FORMAT":
        if value != "1":
            return f"the file is in format {value}; this release reads format 1"
    elif name.startswith("PROGON"):
        return f"{name} is not a setting"
    return ""


def would_shut_stands_out(text: str, data: Path) -> bool:
    """Whether a hub that has run on the network without TLS is about to get it, with nobody having chosen how."""
    values = {name: value for name, _, value in re.findall(r"""(?m)^\s*(\w+)\s*=\s*(["']?)(.*?)\2\s*$""", text)}
    is_on_network = not ipaddress.ip_address(values.get("PROGON_HOST", "127.0.0.1")).is_loopback
    has_run_plain = (data / DATABASE).exists() and not (data / "tls").exists()
    return is_on_network and has_run_plain and "PROGON_ALLOW_PLAIN_STANDS" not in values


def starts_on_a_copy(data: Path, scratch: Path) -> bool:
    """If it does not, the hub has said why on standard error."""
    with tempfile.TemporaryDirectory(prefix="trial-", dir=scratch) as folder:
        if (data / DATABASE).exists():
            with (
                closing(sqlite3.connect(data / DATABASE)) as live,
                closing(sqlite3.connect(Path(folder, DATABASE))) as copy,
            ):
                live.backup(copy)
        command = [str(Path(sys.executable).with_name("progon")), "serve", "--json", "--data", folder]
        command += [f"--{service}-port=0" for service in ("http", "grpc", "mqtt")]
        # The trial must not reach the real database or answer the real stands.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PROGON")}
        with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as hub:
            assert hub.stdout
            has_started = bool(hub.stdout.readline())
            hub.terminate()
        return has_started


def main(settings: Path, data: Path, scratch: Path) -> int:
    text = settings.read_text("utf-8", "replace") if settings.exists() else ""
    problems = settings_problems(text) or ([TLS_CHOICE] if would_shut_stands_out(text, data) else [])
    for problem in problems:
        print(f"error: {settings}: {problem}", file=sys.stderr)
    try:
        return 0 if not problems and starts_on_a_copy(data, scratch) else 1
    except sqlite3.Error as error:
        print(f"error: {data / DATABASE} cannot be copied to {scratch}: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))

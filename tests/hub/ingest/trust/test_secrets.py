"""After a real run, with the most talkative log, every secret is looked for in all that leaves the hub or a stand."""

import io
import json
import zipfile
from base64 import b64encode
from contextlib import suppress
from pathlib import Path

from support.commands import progon, wait_for
from support.people import PASSWORD
from support.secured import CALLERS, RunningAgent, agent, hello, new_name


def unpacked(content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(unpacked(archive.read(name)) for name in archive.namelist())


def arguments_of(pid):
    """And those of all its descendants."""
    children = [c for task in Path(f"/proc/{pid}/task").iterdir() for c in (task / "children").read_text().split()]
    return Path(f"/proc/{pid}/cmdline").read_bytes() + b"".join(map(arguments_of, children))


def test_no_secret_is_in_a_log_an_export_a_page_an_error_or_a_command_line(secured, tmp_path, keep):
    hub, stand = secured, new_name()
    config, code, unused = hub.stand_file(tmp_path, stand, "mqtt", "grpc"), hub.code(stand), hub.code(new_name())
    places = {"join": agent("join", hub.url, "--config", config, typed=code)[1]}
    places["a spent code"] = agent("join", hub.url, "--config", config, typed=code)[1]
    secret = json.loads((tmp_path / "state" / "credential.json").read_text())["secret"]
    hub.seat(stand)
    running = keep(RunningAgent(config))
    wait_for(lambda: running.status()["activity"] == "running")
    running.until_delivered()

    hub.client.post("/api/v1/users", json={"name": "bob", "password": PASSWORD, "role": "admin"})
    browser = keep(hub.browser())
    browser.post("/api/v1/login", json={"name": "bob", "password": PASSWORD}).raise_for_status()
    for name, caller in CALLERS.items():
        # Secrets in the wrong field, as people put them.
        assert not keep(caller(hub, secret, stand)).is_admitted
        places[name] = keep(caller(hub, stand, secret)).exchange(hello("other")).refusal
    for number, body in enumerate(
        [{"stand": unused, "code": unused}, {"stand": stand, "code": [unused]}, {"code": unused}]
    ):
        places[f"refusal {number}"] = browser.post("/api/v1/join", json=body).text

    routes = [
        path.replace("{campaign}", f"of-{stand}")
        for path, methods in browser.get("/openapi.json").json()["paths"].items()
        if "get" in methods and "event-stream" not in json.dumps(methods["get"])
    ]
    for path in [*(r for r in routes if "{" not in r and "/calc" not in r), "/admin", "/admin/stands", "/alerts"]:
        places[path] = unpacked(browser.get(path).content)
    assert f"unit-of-{stand}".encode() in places[f"/api/v1/campaigns/of-{stand}/export.zip"]
    assert b"join-stand" in places["/api/v1/actions"]
    places["processes"] = arguments_of(hub.process.pid) + arguments_of(running.process.pid)
    assert b"nats-server" in places["processes"]
    hub.revoke(stand)
    wait_for(lambda: running.link()["refusal"])
    places |= {"hub's log": hub.log, "agent's log": running.log, "status": json.dumps(running.status())}
    places |= {"stands list": progon("stands", "list", "--data", hub.data).output}
    for file in [
        hub.data / "broker" / "broker.log",
        *hub.data.glob("progon.sqlite3*"),
        *tmp_path.glob("state/journal/*"),
    ]:
        with suppress(FileNotFoundError):
            places[file.name] = file.read_bytes()

    users = json.loads((hub.data / "broker" / "broker.conf").read_text())["authorization"]["users"]
    keys = [(hub.data / "tls" / f"{name}.pem").read_text().split("\n")[2] for name in ("authority", "server", "stands")]
    secrets = [secret, b64encode(f"{stand}:{secret}".encode()).decode(), hub.token, PASSWORD, *browser.cookies.values()]
    secrets += [text for one in (code, unused) for text in (one[:17], one.replace("-", "")[:16])]
    secrets += [*keys, *(user["password"] for user in users)]
    contents = {place: content.encode() if isinstance(content, str) else content for place, content in places.items()}
    assert [(place, s) for place, content in contents.items() for s in secrets if s.encode() in content] == []

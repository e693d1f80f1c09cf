import json
import shutil
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest

from progon_hub.ingest.trust.authority import open_authority
from progon_hub.ingest.trust.certificates import Certificates, Source
from support.commands import SCRIPTS, progon, progon_json, wait_for
from support.local_hub import LocalHub
from support.people import browser, refusal
from support.secured import GrpcCaller, MqttCaller, RunningAgent, agent, at_date, new_name


@pytest.fixture
def local(tmp_path):
    """In this process, on a clock that the test sets."""
    clock = SimpleNamespace(ms=10**12)
    with closing(LocalHub(tmp_path / "hub", lambda: clock.ms)) as hub:
        authority = open_authority(hub.database)
        hub.app.services.certificates, hub.clock = (
            Certificates(hub.folder / "tls", authority, Source(), "127.0.0.1"),
            clock,
        )
        yield hub


def code_for(hub, stand, **more):
    return hub.client.post("/api/v1/stand-codes", json={"stand": stand, **more}).json()["code"]


def join(hub, stand, code, address="127.0.0.1"):
    return browser(hub, address).post("/api/v1/join", json={"stand": stand, "code": code})


def test_a_code_works_once_for_its_own_stand_and_in_time(local):
    replaced, code, late = code_for(local, "a"), code_for(local, "a"), code_for(local, "b", minutes=1)
    assert refusal(join(local, "b", code)) == "409 stand: this code is for the stand 'a'"
    local.clock.ms += 60_000
    tries = [
        ("a", replaced),
        ("b", late),
        ("a", code.lower().replace("-", " ")),
        ("a", code),
        ("a", "код"),
    ]
    assert [join(local, *pair).status_code for pair in tries] == [401, 401, 200, 401, 401]


def test_guessing_is_limited_by_address(local):
    code = code_for(local, "a")
    assert [join(local, "a", "A" * 40).status_code for _ in range(21)] == [401] * 20 + [429]
    assert [join(local, "a", code, address).status_code for address in ("127.0.0.1", "127.0.0.2")] == [429, 200]


def test_revoking_ends_an_open_code_and_all_is_audited(local):
    join(local, "a", code_for(local, "a"))
    code = progon_json("stands", "code", "a", "--data", local.folder, "--why", "a new card")["code"]
    assert progon_json("stands", "revoke", "a", "--data", local.folder)["state"] == "revoked"
    assert join(local, "a", code).status_code == 401
    assert local.client.delete("/api/v1/stand-credentials/a").json()["state"] == "revoked"
    log = [a for a in local.client.get("/api/v1/actions").json() if a["details"].get("stand")]
    assert [(a["actor"], a["kind"], a["details"]["reason"]) for a in log] == [
        ("api-token", "add-stand-code", ""),
        ("stand:a", "join-stand", ""),
        ("command-line", "add-stand-code", "a new card"),
        ("command-line", "revoke-stand", ""),
    ]
    assert progon("stands", "list", "--data", local.folder, "--lang", "ru").stdout.startswith("a  доступ отозван 2")
    assert progon("verify", "--data", local.folder).exit_code == 0
    for words, cause in ((("revoke", "typo"), "knows no stand 'typo'"), (("code", "a b"), "1 to 64")):
        result = progon("stands", *words, "--data", local.folder)
        assert (result.exit_code, cause in result.stderr) == (2, True)


@pytest.mark.built_in_engines
def test_a_restore_revives_no_code_or_credential_and_shuts_no_stand_out(local, tmp_path):
    join(local, "stolen", code_for(local, "stolen"))
    code, backup = code_for(local, "new"), tmp_path / "b.progon-backup"
    progon_json("backup", "--out", backup, "--data", local.folder)
    join(local, "new", code)
    local.client.delete("/api/v1/stand-credentials/stolen")
    local.close()
    progon_json("restore", backup, "--data", local.folder, "--replace")
    found = progon_json("stands", "list", "--data", local.folder)["stands"]
    assert [(s["stand"], s["state"], s["code_expires"]) for s in found] == [
        ("new", "joined", None),
        ("stolen", "revoked", None),
    ]


def test_a_revocation_from_the_command_line_cuts_live_connections(secured, keep):
    stand, secret = secured.joined()
    live = [keep(caller(secured, stand, secret)) for caller in (MqttCaller, GrpcCaller)]
    assert all(caller.is_admitted for caller in live)
    progon_json("stands", "revoke", stand, "--data", secured.data)
    wait_for(lambda: all(caller.is_cut for caller in live))


def test_a_code_is_not_sent_to_a_hub_that_did_not_make_it(secured, lenient, tmp_path):
    config = secured.stand_file(tmp_path, stand := new_name(), "mqtt")
    joins_before = secured.log.count("join_hub")
    code, said = agent("join", secured.url, "--config", config, typed=lenient.code(stand))
    assert (code, "It was not sent" in said, secured.log.count("join_hub")) == (1, True, joins_before)
    assert list((tmp_path / "state").iterdir()) == []
    secured.join(config, stand)
    wait_for(lambda: secured.log.count("join_hub") > joins_before)


def test_a_code_given_as_an_argument_is_refused_and_not_repeated(secured, tmp_path):
    config, code = secured.stand_file(tmp_path, "a", "mqtt"), secured.code(new_name())
    for words in ([code], [secured.url, code], ["--code", code]):
        status, said = agent("join", *words, "--config", config)
        assert (status, "standard input" in said, code[:11] in said) == (2, True, False)


def test_a_re_imaged_card_joins_again_and_the_old_card_is_out(secured, tmp_path, keep, transport):
    old, new = (secured.stand_file(tmp_path / card, f"re-imaged-{transport}", transport) for card in ("old", "new"))
    secured.join(old, f"re-imaged-{transport}")
    assert (old.parent / "state" / "credential.json").stat().st_mode & 0o777 == 0o600
    (old_agent := keep(RunningAgent(old))).until_delivered()
    secured.join(new, f"re-imaged-{transport}")
    keep(RunningAgent(new)).until_delivered()
    wait_for(lambda: "replaced" in (old_agent.link()["refusal"] or ""))


def test_a_damaged_or_foreign_credential_never_falls_back_to_plain(lenient, tmp_path, keep):
    config = lenient.stand_file(tmp_path, stand := new_name(), "mqtt", "grpc")
    lenient.join(lenient.stand_file(tmp_path / "other", other := new_name(), "mqtt"), other)
    shutil.copytree(tmp_path / "other" / "state", tmp_path / "state")
    running = keep(RunningAgent(config))
    wait_for(lambda: f"credential of stand {other}" in (running.link().get("trouble") or ""))
    (tmp_path / "state" / "credential.json").write_text('{"format": 1, "sec')
    wait_for(lambda: "damaged" in running.link()["trouble"])
    assert lenient.events_of(stand) == 0
    lenient.join(config, stand)
    running.until_delivered()


@pytest.mark.parametrize("date", ["1970-01-01", "2099-01-01"])
def test_a_stand_with_any_date_joins_connects_and_still_knows_its_hub(
    secured, lenient, tmp_path, keep, transport, date
):
    env, config = at_date(date), secured.stand_file(tmp_path, stand := new_name(), transport)
    year = subprocess.check_output([sys.executable, "-Ic", "import time; print(time.gmtime()[0])"], env=env)
    assert int(year) == int(date[:4])
    words = [SCRIPTS / "progon-agent", "join", secured.url, "--config", config]
    subprocess.run(words, input=secured.code(stand), text=True, env=env, check=True, capture_output=True)
    (running := keep(RunningAgent(config, env))).until_delivered()
    assert secured.events_of(stand) > 0

    # The same hub now has another's authority, as the stand sees it.
    file = tmp_path / "state" / "credential.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"authorities": lenient.ca.read_text()}))
    wait_for(lambda: "not the hub that the stand joined" in (running.link()["trouble"] or ""))

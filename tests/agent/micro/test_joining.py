"""A board with its own credential, on the real interpreter with its real mbed TLS."""

import json
from contextlib import closing

import pytest
from cryptography.hazmat.primitives.serialization import Encoding

from agent.micro import boards
from progon_hub.ingest.trust.identity import new_authority
from support.commands import wait_for
from support.secured import SecuredHub, agent, new_name
from support.stands import MINUTE


@pytest.fixture(scope="module")
def secured(lib, tmp_path_factory):
    with closing(SecuredHub(tmp_path_factory.mktemp("secured") / "hub", "--allow-plain-stands")) as hub:
        yield hub


def joined_settings(hub, folder, **broker):
    values = boards.settings(stand := new_name(), hub.mqtt_port)
    values["broker"] |= broker
    folder.mkdir()
    (folder / "settings.json").write_text(json.dumps(values))
    code, said = agent("join", hub.url, "--board", folder / "settings.json", typed=hub.code(stand))
    assert code == 0, said
    return values


@pytest.mark.parametrize("tls", [True, False])
def test_a_joined_board_runs_and_is_cut_off_when_revoked(secured, boot, tmp_path, tls):
    values = joined_settings(secured, tmp_path / "board", **({} if tls else {"tls": False}))
    secured.seat(values["stand"], units=8)
    board = boot(values).run(30 * MINUTE)
    assert (board.said, {10 * n for n in range(1, 9)} <= board.active) == (["progon: connected"], True)
    assert secured.events_of(values["stand"]) > 8
    secured.revoke(values["stand"])
    wait_for(lambda: "progon: the broker refuses the connection, code 5" in board.run(31_000, 1000).said)


def test_a_board_tells_another_hub_nothing(secured, boot, tmp_path):
    values, file = joined_settings(secured, tmp_path / "board"), tmp_path / "board" / "credential1"
    file.write_bytes(file.read_bytes().split(b"\n")[0] + b"\n" + new_authority().chain[0].public_bytes(Encoding.DER))
    board = boot(values).run(1000)
    assert ("not correctly signed" in "".join(board.said), secured.events_of(values["stand"])) == (True, 0)

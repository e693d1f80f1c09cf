"""PostgreSQL keeps the promises that the code takes from SQLite."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import pytest
from sqlalchemy import func, insert, select
from sqlalchemy.exc import OperationalError
from typer.main import get_command

from progon.v1 import stand_pb2 as wire
from progon_agent.linux.grpc_link import GrpcLink
from progon_hub.admin.verification.hashes import check_entries
from progon_hub.campaigns import audit
from progon_hub.cli.main import app
from progon_hub.problems import InputError
from progon_hub.store import postgres as transactions
from progon_hub.store.database import Database
from progon_hub.store.location import parse_url, write_location
from progon_hub.store.schema import actions, journals
from support.commands import progon, progon_json, wait_for
from support.local_hub import LocalHub
from support.postgres import PASSWORD, free_port
from support.served import ServedHub

pytestmark = pytest.mark.built_in_engines
HELLO = wire.ExchangeRequest(stand="s1", journal="0" * 16, events=[wire.Event(boot=1, booted={}).SerializeToString()])
HOLDER = """
import pathlib, sys
from progon_hub.campaigns import audit
from progon_hub.store.database import Database
with Database(pathlib.Path(sys.argv[1]), sys.argv[2]).writing() as connection:
    audit.append(connection, 0, "frozen", "", "test", {})
    print(flush=True)
    input()
"""


@pytest.fixture
def url(postgres):
    return postgres.new_url()


@pytest.fixture
def opened(url, tmp_path):
    with ExitStack() as stack:
        yield lambda: stack.enter_context(closing(Database(tmp_path, url)))


def append(database, actor="test"):
    with database.writing() as connection:
        audit.append(connection, 0, actor, "", "test", {})


def actors(database):
    with database.reading() as connection:
        return list(connection.scalars(select(actions.c.actor).order_by(actions.c.id)))


def test_a_reader_sees_one_state(opened):
    database, count = opened(), select(func.count()).select_from(actions)
    with database.reading() as connection:
        assert connection.scalar(count) == 0
        append(database)
        assert connection.scalar(count) == 0
    assert actors(database) == ["test"]


def test_hubs_that_start_and_write_at_once_make_one_schema_and_one_chain(opened):
    def work(name):
        database = opened()
        for _ in range(40):
            append(database, name)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, "abc"))
    database = opened()
    with database.reading() as connection:
        assert (list(check_entries(connection)), len(actors(database))) == ([], 120)


def test_a_frozen_hub_loses_the_lock_and_its_change(opened, url, tmp_path, monkeypatch):
    database = opened()
    monkeypatch.setattr(transactions, "EVICT_AFTER_S", 1)
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path, url], **pipes) as holder:
        holder.stdout.readline()
        holder.send_signal(signal.SIGSTOP)
        try:
            append(database, "awake")
        finally:
            holder.send_signal(signal.SIGCONT)
        assert b"terminating connection" in holder.communicate(b"\n")[1]
    assert actors(database) == ["awake"]


def test_a_transaction_that_swallowed_an_error_does_not_pass_for_committed(opened):
    database = opened()
    with pytest.raises(OperationalError, match="rolled back"), database.writing() as connection:  # noqa: PT012
        audit.append(connection, 0, "lost", "", "test", {})
        with suppress(OperationalError):
            connection.exec_driver_sql("SELECT * FROM nowhere")
    assert actors(database) == []


def test_widths_sums_and_order_are_sqlites(opened):
    names = ["B", "_", "a", "Ё", "Я", "а"]
    blank = {column.name: column.type.python_type() for column in journals.columns}
    rows = [blank | {"id": 2**40 + n, "stand": name, "next_seq": 2**53 + 1} for n, name in enumerate(reversed(names))]
    with opened().writing() as connection:
        connection.execute(insert(journals), rows)
        assert list(connection.scalars(select(journals.c.stand).order_by(journals.c.stand))) == names
        assert connection.scalar(select(journals.c.stand).where(journals.c.id == 2**40)) == "а"
        total = connection.scalar(select(func.sum(journals.c.next_seq)))
        assert (type(total), total) == (int, 6 * (2**53 + 1))
        assert connection.exec_driver_sql("SELECT '100%' || ?", ("!",)).scalar() == "100%!"


def test_a_nul_in_a_request_or_an_event_is_bad_input_and_blocks_nothing(url, tmp_path):
    write_location(tmp_path, parse_url(url))
    with closing(LocalHub(tmp_path)) as hub:
        assert "U+0000" in hub.client.get("/events", params={"stand": "a\0", "journal": "0" * 16, "seq": 0}).text
        kinds = ({"notice": {"code": "a\0"}}, {"cycle_started": {"campaign": "\0"}}, {"step_started": {"mode": "\0"}})
        events = [wire.Event(boot=1, **kind).SerializeToString() for kind in kinds]
        request = wire.ExchangeRequest(stand="s1", journal="0" * 16, events=events).SerializeToString()
        assert wire.ExchangeResponse.FromString(hub.intake.exchange(request, "direct")).next_seq == 3
        assert [alarm["kind"] for alarm in hub.alarms()] == ["unreadable-event"] * 3


def test_a_hub_follows_a_log_that_went_back_and_grew_otherwise(url, tmp_path):
    write_location(tmp_path, parse_url(url))
    with closing(LocalHub(tmp_path)) as hub, closing(LocalHub(tmp_path)) as other:
        hub.campaign({"A": ("s1", 1)}, "lost")
        with hub.database.writing() as connection:
            connection.execute(actions.delete())
        other.campaign({"A": ("s1", 1)}, "kept")
        assert [campaign["id"] for campaign in hub.client.get("/api/v1/campaigns").json()] == ["kept"]


def test_commits_wait_for_the_disk_whatever_the_default_and_the_doctor_tells_of_fsync(postgres, url, tmp_path):
    with closing(Database(tmp_path, f"{url}%20-csynchronous_commit%3Doff")) as lax, lax.writing() as connection:
        assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"
    try:
        postgres.sql("ALTER SYSTEM SET fsync = off")
        postgres.sql("SELECT pg_reload_conf()")
        wait_for(lambda: postgres.sql("SHOW fsync") == [("off",)])
        ports = [f"--{name}-port=0" for name in ("http", "grpc", "mqtt")]
        assert "fsync = off" in progon("doctor", "--data", tmp_path, "--database", url, *ports).stdout
    finally:
        postgres.sql("ALTER SYSTEM RESET fsync")
        postgres.sql("SELECT pg_reload_conf()")


def test_a_hub_outlives_a_crash_of_the_database_and_never_shows_its_password(postgres, tmp_path, monkeypatch):
    url, data = postgres.new_url("progon"), tmp_path / "data"
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "log").open("w"))
        served = stack.enter_context(
            closing(ServedHub(data, extra=("--database", url, "--log-level=debug"), stderr=log))
        )
        link = stack.enter_context(closing(GrpcLink("127.0.0.1", served.grpc_port)))
        assert wait_for(lambda: link.send(HELLO.SerializeToString()) and link.receive(5))
        postgres.crash()
        try:
            wait_for(
                lambda: "the database is down" in served.client.get("/healthz", headers={"Authorization": ""}).text
            )
            answer = served.client.get("/api/v1/stands")
            assert (answer.status_code, answer.json()["problems"][0]["place"]) == (503, "database")
            link.send(HELLO.SerializeToString())
            wait_for(lambda: "cannot take events" in (tmp_path / "log").read_text())
        finally:
            postgres.start()
        wait_for(lambda: served.client.get("/healthz").status_code == 200)
        assert [stand["next_seq"] for stand in served.client.get("/api/v1/stands").json()] == [1]
        link.send(HELLO.SerializeToString())
        # The first answer since the crash is no refusal: that would have kept the stand from another hub.
        assert wire.ExchangeResponse.FromString(link.receive(30)).next_seq == 1
        assert "hubs are running" in progon("move", "--data", sqlite_folder(tmp_path), "--database", url).stderr
    assert served.process.returncode == 0
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()]
    assert "give it in --database, PROGON_DATABASE or PGPASSWORD" in progon("verify", "--data", data).stderr
    assert progon_json("verify", "--data", tmp_path / "elsewhere", "--database", url)["events"] == 1
    for name, value in (("PROGON_DATABASE", url), ("PGPASSWORD", PASSWORD)):
        with monkeypatch.context() as patch:
            patch.setenv(name, value)
            assert progon_json("verify", "--data", data)["witnessed"]


def sqlite_folder(tmp_path):
    (tmp_path / "sqlite").mkdir()
    Database(tmp_path / "sqlite").close()
    return tmp_path / "sqlite"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mysql://u:hush-hush@127.0.0.1/db", "give postgresql://"),
        ("u:hush-hush", "give postgresql://"),
        ("postgresql://u:hush-hush@127.0.0.1:port/db", "give postgresql://"),
        ("postgresql://u:a@hush-hush@127.0.0.1:{port}/db", "%40"),
        ("postgresql://progon:hush-hush@127.0.0.1:{port}/postgres", "password authentication failed"),
        ("postgresql://progon@127.0.0.1:{port}/postgres?password=hush-hush", "password authentication failed"),
        ("postgresql://u:hush-hush@127.0.0.1:{closed}/db", "Connection refused"),
        ("postgresql://trusted:hush-hush@127.0.0.1:{port}/postgres?colour=red", "colour"),
        ("postgresql://trusted:hush-hush@127.0.0.1:{port}/postgres", "permission denied for schema public"),
    ],
)
def test_a_bad_url_is_a_clear_error_without_its_password(postgres, tmp_path, text, cause):
    result = progon("serve", "--data", tmp_path, "--database", text.format(port=postgres.port, closed=free_port()))
    assert (result.exit_code, cause in result.stderr, "hush" in result.output) == (2, True, False), result.stderr


def test_a_folder_with_sqlite_data_and_a_database_in_another_encoding_are_refused(postgres, url, tmp_path):
    assert "run `progon move` first" in progon("serve", "--data", sqlite_folder(tmp_path), "--database", url).stderr
    postgres.sql("CREATE DATABASE legacy OWNER trusted ENCODING 'WIN1251' TEMPLATE template0")
    with pytest.raises(InputError, match="its encoding is WIN1251"):
        Database(tmp_path, f"postgresql://trusted@127.0.0.1:{postgres.port}/legacy")


def test_every_command_that_opens_a_hubs_data_takes_the_url():
    def leaves(name, command):
        inner = getattr(command, "commands", None)
        return [leaf for item in inner.items() for leaf in leaves(*item)] if inner else [(name, command)]

    variables = {name: {option.envvar for option in leaf.params} for name, leaf in leaves("", get_command(app))}
    opening = {name for name, names in variables.items() if "PROGON_DATA" in names}
    assert opening > {"serve", "export"}
    assert {name for name in opening if "PROGON_DATABASE" not in variables[name]} == set()

"""From SQLite to PostgreSQL."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

from progon_hub.admin import move
from progon_hub.admin.verification.witness import WitnessWriter
from progon_hub.server.data_folder import claimed
from progon_hub.store import copying
from support.commands import progon, progon_json
from support.local_hub import LocalHub
from support.people import signed_in
from support.stands import HOUR, HandStand
from support.watch import HandWatcher

pytestmark = pytest.mark.built_in_engines
PAGES = ("campaigns/c/verdict", "campaigns/c/actions", "campaigns/c/units", "alerts", "alarms", "users", "tokens")


@pytest.fixture
def stands(hub):
    """Their batches alternate, so that the order of arrival is not that of any key."""
    hub.campaign({"A": ("s1", 1), "Ж%?": ("s2", 1)}, controls=["volume"], mtbf_hours=7500)
    signed_in(hub, "Анна", "approver")
    stands = [HandStand(name, hub).sync() for name in ("s1", "s2")]
    for hour in range(4):
        for stand in reversed(stands):
            stand.run(HOUR).agent.measure("volts", 0, -(2**40) - hour, stand.mono_ms)
            stand.sync()
    stands[0].pins.freeze("1.state")
    stands[0].agent.journal.append([b"\xff\x00"])
    stands[0].run(HOUR).sync()
    HandWatcher(hub).step()
    WitnessWriter(hub.database, lambda: hub.now_ms).step()
    return stands


@pytest.fixture
def url(postgres):
    return postgres.new_url()


def seen(hub):
    return {page: hub.client.get(f"/api/v1/{page}").raise_for_status().json() for page in PAGES}


def tables_at(url):
    with psycopg.connect(url) as postgres:
        return postgres.execute("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()").fetchall()


def test_every_row_of_every_table_arrives_and_the_hub_goes_on(hub, stands, url):
    before, verified = seen(hub), progon_json("verify", "--data", hub.folder)
    hub.database.close()
    report = progon_json("move", "--data", hub.folder, "--database", url)
    with closing(sqlite3.connect(report["old_file"])) as sqlite, psycopg.connect(url) as postgres:
        names = [name for (name,) in sqlite.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        for name in names:
            old = sqlite.execute(f"SELECT * FROM {name}")
            columns = ", ".join(f'"{column[0]}"' for column in old.description)
            assert set(postgres.execute(f"SELECT {columns} FROM {name}")) == set(old), name
    assert report["rows"].keys() == set(names) - {"alembic_version"}
    assert progon_json("verify", "--data", hub.folder) == verified
    with closing(LocalHub(hub.folder)) as moved:
        assert (moved.database.is_shared, seen(moved)) == (True, before)
        stands[1].run(HOUR // 6).pins.freeze("1.state")
        stands[1].run(HOUR).sync(moved)
        assert HandStand("new", moved).sync().agent.uplink.caught_up
        assert [alert["id"] for alert in HandWatcher(moved).step() if alert["failure"]] == [1, 2]
    assert progon_json("verify", "--data", hub.folder, "--head", verified["head"])["sound"]
    assert "already" in progon("move", "--data", hub.folder, "--database", url).stderr


@pytest.mark.parametrize(
    ("module", "step"), [(copying, "first_difference"), (move, "write_location"), (move, "_retire")]
)
def test_cut_short_it_leaves_a_whole_hub_and_can_be_run_again(hub, stands, url, monkeypatch, module, step):
    def interrupt(*_):
        raise KeyboardInterrupt

    verified = progon_json("verify", "--data", hub.folder)
    hub.database.close()
    with monkeypatch.context() as patch:
        patch.setattr(module, step, interrupt)
        assert progon("move", "--data", hub.folder, "--database", url).exit_code == 130
    assert progon_json("verify", "--data", hub.folder) == verified
    progon("move", "--data", hub.folder, "--database", url)
    assert (progon_json("verify", "--data", hub.folder), hub.database.path.exists()) == (verified, False)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("CREATE TABLE notes (text TEXT)", "table notes: it is not one of Progon's"),
        ("UPDATE runs SET mode = 'a' || char(0)", "table runs: a row after the first 0"),
        ("UPDATE boots SET last_ms = 1.5", "table boots, journal_id '1', boot '1': the copy differs"),
    ],
)
def test_what_would_not_arrive_as_it_is_stops_the_move_and_changes_nothing(hub, stands, url, statement, cause):
    with hub.database.writing() as connection:
        connection.exec_driver_sql(statement)
    assert cause in progon("move", "--data", hub.folder, "--database", url).stderr
    assert (tables_at(url), hub.database.path.exists(), (hub.folder / "database.json").exists()) == ([], True, False)


def test_a_running_hub_and_a_target_with_a_table_are_refused(hub, url):
    with claimed(hub.folder):
        assert "another hub is using" in progon("move", "--data", hub.folder, "--database", url).stderr
    with psycopg.connect(url) as postgres:
        postgres.execute("CREATE TABLE payroll (name TEXT)")
    assert "it is not empty" in progon("move", "--data", hub.folder, "--database", url).stderr
    assert tables_at(url) == [("payroll",)]


def test_a_backup_from_either_engine_restores_into_the_other(hub, stands, url, tmp_path):
    before, head = seen(hub), progon_json("verify", "--data", hub.folder)["head"]
    progon_json("backup", "--data", hub.folder, "--out", tmp_path / "of-sqlite")
    progon_json("restore", tmp_path / "of-sqlite", "--data", tmp_path / "there", "--database", url)
    progon_json("backup", "--data", tmp_path / "there", "--out", tmp_path / "of-postgres")
    progon_json("restore", tmp_path / "of-postgres", "--data", tmp_path / "back")
    for name, is_shared in (("there", True), ("back", False)):
        assert progon_json("verify", "--data", tmp_path / name, "--head", head)["witnessed"]
        with closing(LocalHub(tmp_path / name)) as restored:
            assert (restored.database.is_shared, seen(restored)) == (is_shared, before)

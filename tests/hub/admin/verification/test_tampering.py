import random
import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from progon.v1 import stand_pb2 as wire
from support.commands import progon
from support.local_hub import LocalHub
from support.tampering import findings, rehash, sql, verified

TABLES = ["actions", "journals", "batches", "alarms", "boots", "cycles", "runs", "faults", "actuations", "readings"]
NOT_COVERED = {"journals": {"seen_ms", "transport", "activity"}}
LAST_ENTRY = "(SELECT max(id) FROM actions)"


def test_an_untouched_hub_is_sound(data):
    report, [(entries,)] = verified(data), sql(data, "SELECT count(*) FROM actions")
    [(sent,)], [(gap,)] = (
        sql(data, "SELECT sum(next_seq) FROM journals"),
        sql(data, "SELECT detail FROM alarms WHERE kind = 'gap'"),
    )
    first, last = map(int, re.findall(r"\d+", gap))
    assert (report["sound"], report["entries"], report["events"]) == (True, entries, sent - (last - first + 1))
    assert progon("verify", "--data", data).stdout.splitlines()[-1] == report["head"]
    assert progon("verify", "--data", data, "--lang", "ru").stdout.startswith("ДАННЫЕ ЦЕЛЫ")


@pytest.mark.parametrize("is_killed", [False, True])
def test_it_changes_no_file(data, tmp_path, is_killed):
    if is_killed:
        with closing(LocalHub(data)) as hub:
            hub.campaign({"X": ("s9", 1)}, campaign="only-in-the-log")
            data = shutil.copytree(data, tmp_path / "killed ?#%41")

    def contents():
        return {path.name: path.read_bytes() for path in data.iterdir() if not path.name.endswith("-shm")}

    before, report = contents(), verified(data)
    assert (report["sound"], contents()) == (True, before)
    assert [(report["entries"],)] == sql(data, "SELECT count(*) FROM actions")


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("UPDATE actions SET actor = 'other' WHERE id = 2", "audit entry 2: it does not match its hash"),
        ("UPDATE actions SET details = details || ' ' WHERE id = 2", "audit entry 2: it does not match"),
        ("UPDATE actions SET details = CAST(x'ff' AS TEXT) WHERE id = 2", "the database: it is damaged"),
        ("DELETE FROM actions WHERE id IN (2, 3)", "audit entry 2: it is missing; entries missing from here on: 2"),
        (f"DELETE FROM actions WHERE id = {LAST_ENTRY}", "the witness saw it, but it is gone"),
        ("DELETE FROM actions", "the witness saw it, but it is gone"),
        ("DELETE FROM batches WHERE journal_id = 1 AND from_seq = 0", "a batch should begin at event 0"),
        ("DELETE FROM batches WHERE rowid = (SELECT max(rowid) FROM batches)", "but its cursor is at"),
        ("UPDATE batches SET received_ms = 5 WHERE rowid = 1", "are not those that the witness saw"),
        ("DELETE FROM journals WHERE id = 2", "table batches: it has rows of journal number 2"),
        ("DELETE FROM faults", "table faults is not what the events give"),
        ("UPDATE runs SET end_ms = end_ms + 1", "table runs is not what the events give"),
        ("INSERT INTO actuations VALUES (1, 'c', 'A', 'bass', 9)", "first at: campaign c, unit A"),
        ("DELETE FROM alarms WHERE kind = 'gap'", "table alarms is not what the events give"),
        ("DROP TABLE readings", "no such table: readings"),
    ],
)
def test_a_change_is_found_and_named(data, statement, finding):
    sql(data, statement)
    assert finding in findings(data)
    printed = progon("verify", "--data", data)
    assert (printed.exit_code, finding in printed.stdout, verified(data)["head"]) == (1, True, None)


def test_an_altered_event_is_found_in_every_batch_even_with_no_witness(data):
    def altered(stored):
        request = wire.ExchangeRequest.FromString(stored)
        request.events[-1] += b"\xf8\x07\x01"
        return request.SerializeToString()

    sql(data, "DELETE FROM witnessed")
    (data / "progon.sqlite3.witness").unlink()
    batches = sql(data, "SELECT rowid, request FROM batches WHERE journal_id = 2")
    for rowid, stored in batches:
        sql(data, "UPDATE batches SET request = ? WHERE rowid = ?", altered(stored), rowid)
        assert "do not match the stand's checksum" in findings(data)
        sql(data, "UPDATE batches SET request = ? WHERE rowid = ?", stored, rowid)
    assert (len(batches) > 3, findings(data)) == (True, "")


def test_a_rehashed_log_is_found(data):
    rehash(data)
    assert findings(data) == ""
    sql(data, "UPDATE actions SET actor = 'other' WHERE id = 2")
    rehash(data)
    assert "the log was rewritten" in findings(data)


def other_value(value, draw):
    if draw.random() < 0.15:
        return draw.choice([odd for odd in ("odd", b"\x00", -1, 2.5, 2**63 - 1) if odd != value])
    if isinstance(value, bytes):
        at = draw.randrange(len(value))
        return value[:at] + bytes([value[at] ^ 1 << draw.randrange(8)]) + value[at + 1 :]
    return value + "x" if isinstance(value, str) else (value or 0) + draw.choice([-1, 1, 1000])


@pytest.mark.parametrize("table", TABLES)
def test_any_changed_cell_or_removed_row_is_found(original, tmp_path, table):
    draw = random.Random(table)
    columns = [row[1] for row in sql(original, f"PRAGMA table_info({table})")]
    rows = sql(original, f"SELECT rowid, * FROM {table}" + (" WHERE kind != 'conflict'" if table == "alarms" else ""))
    covered = [name for name in columns if name not in NOT_COVERED.get(table, ())]
    for number, column in enumerate([*covered * (4 if table == "batches" else 1), None, None]):
        data = shutil.copytree(original, tmp_path / str(number))
        while True:
            rowid, *cells = draw.choice(rows)
            value = column and other_value(cells[columns.index(column)], draw)
            change = (f"UPDATE {table} SET {column} = ? WHERE rowid = ?", value, rowid)
            try:
                sql(data, *change if column else (f"DELETE FROM {table} WHERE rowid = ?", rowid))
                break
            except sqlite3.IntegrityError:
                continue
        assert findings(data), (column, rowid, value)


def test_bad_input_exits_2(data, tmp_path):
    for options, cause in [(("--data", tmp_path / "none"), "there is no"), (("--data", data, "--head", "x"), "--head")]:
        result = progon("verify", *options)
        assert (result.exit_code, cause in result.stderr) == (2, True)


def test_the_route_gives_what_the_command_gives(data):
    with closing(LocalHub(data)) as hub:
        head = verified(data)["head"]
        assert hub.client.post("/api/v1/verification", params={"head": head}).json() == verified(data)
        sql(data, "UPDATE actions SET at_ms = 1 WHERE id = 2")
        [finding] = hub.client.post("/api/v1/verification?lang=ru").json()["findings"]
        assert finding == {"place": "запись 2 журнала действий", "cause": "не соответствует своему хешу"}
        assert hub.client.post("/api/v1/verification?head=x").status_code == 422

import json
import shutil
from contextlib import closing

import pytest

from progon_hub.admin.verification.witness import WitnessWriter
from progon_hub.ingest.event_log import EventLog
from progon_hub.problems import InputError
from progon_hub.store import schema
from progon_hub.store.database import Database
from support.commands import progon
from support.local_hub import LocalHub
from support.stands import HOUR, HandStand
from support.tampering import findings, rehash, sql, verified

WITNESS = "progon.sqlite3.witness"


def cut_entries(data):
    sql(data, "DELETE FROM actions WHERE id = (SELECT max(id) FROM actions)")


def mend_derived_rows(data, journal_id):
    [identity] = sql(data, f"SELECT stand, uid FROM journals WHERE id = {journal_id}")
    with closing(Database(data)) as database, database.writing() as connection:
        EventLog(connection, *identity).rebuild()


def cut_batches(data):
    sql(data, "DELETE FROM batches WHERE rowid = (SELECT max(rowid) FROM batches WHERE journal_id = 2)")
    mend_derived_rows(data, 2)


def remove_journal(data):
    for table in (*schema.DERIVED, schema.alarms, schema.batches):
        sql(data, f"DELETE FROM {table.name} WHERE journal_id = 2")
    sql(data, "DELETE FROM journals WHERE id = 2")


def rewrite_log(data):
    sql(data, "UPDATE actions SET actor = 'other' WHERE id = 2")
    rehash(data)


def alter_batch(data):
    sql(data, "UPDATE batches SET received_ms = 5 WHERE rowid = 1")
    mend_derived_rows(data, 1)


def work_on(data, campaign):
    with closing(LocalHub(data)) as hub:
        witness_writer = WitnessWriter(hub.database, lambda: hub.now_ms)
        witness_writer.step()
        hub.campaign({"X": (campaign, 1)}, campaign=campaign)
        HandStand(campaign, hub).sync().run(HOUR).sync()
        witness_writer.step()


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (cut_entries, "the witness saw it, but it is gone"),
        (cut_batches, "but it was cut back to"),
        (remove_journal, "events, but it is gone"),
        (rewrite_log, "the log was rewritten"),
        (alter_batch, "are not those that the witness saw"),
        (lambda data: (data / WITNESS).unlink(), "the witness file: it was removed"),
        (lambda data: (data / WITNESS).write_text("{"), "the witness file: it cannot be read"),
    ],
)
def test_a_disagreement_is_found_and_never_forgotten(data, tamper, finding):
    tamper(data)
    for campaign in ("later", "still-later", None):
        [line] = findings(data).splitlines()
        assert finding in line
        if campaign:
            work_on(data, campaign)


def test_a_running_hub_remembers_what_both_files_have_lost(data):
    with closing(Database(data)) as database:
        witness_writer = WitnessWriter(database, lambda: 0)
        witness_writer.step()
        cut_entries(data)
        (data / WITNESS).unlink()
        witness_writer.step()
        (data / WITNESS).write_text(json.dumps(json.loads((data / WITNESS).read_text()) | {"disagreements": []}))
        witness_writer.step()
    assert "but it is gone (the hub noticed this at 1970-01-01T00:00:00+00:00)" in findings(data)


@pytest.mark.parametrize("tamper", [cut_entries, cut_batches, remove_journal, rewrite_log, alter_batch])
def test_only_a_noted_head_exposes_a_rewriting_of_everything(data, tamper):
    head = verified(data)["head"]
    tamper(data)
    sql(data, "DELETE FROM witnessed")
    (data / WITNESS).unlink()
    work_on(data, "later")
    assert findings(data) == ""
    assert findings(data, "--head", head).startswith("the given head:")


def test_a_noted_head_holds_as_the_hub_works_on(data):
    head = verified(data)["head"]
    work_on(data, "later")
    sql(data, "VACUUM")
    report = verified(data, "--head", head)
    assert (report["sound"], report["head"] != head) == (True, True)


@pytest.mark.parametrize(("restored", "is_sound"), [("progon.sqlite3*", True), ("progon.sqlite3", False)])
def test_a_backup_is_sound_only_with_its_own_witness(original, data, restored, is_sound):
    work_on(data, "later")
    head = verified(data)["head"]
    for path in original.glob(restored):
        shutil.copy(path, data)
    work_on(data, "after-the-restore")
    assert (verified(data)["sound"], verified(data, "--head", head)["sound"]) == (is_sound, False)


def test_a_witness_of_a_later_format_is_left_alone(data):
    (data / WITNESS).write_text('{"format": 2}')
    assert progon("verify", "--data", data).exit_code == 2
    with pytest.raises(InputError, match="a newer Progon wrote it"):
        work_on(data, "later")
    assert (data / WITNESS).read_text() == '{"format": 2}'

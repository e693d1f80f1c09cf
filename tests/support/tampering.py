"""Edits a stopped hub's SQLite file behind its back, and asks `progon verify`."""

import hashlib
import json
import sqlite3
from contextlib import closing

from support.commands import progon


def sql(data, statement, *parameters):
    with closing(sqlite3.connect(data / "progon.sqlite3")) as database, database:
        return database.execute(statement, parameters).fetchall()


def verified(data, *options):
    result = progon("verify", "--data", data, "--json", *options)
    report = json.loads(result.stdout)
    assert (result.exit_code, report["sound"]) == ((1, False) if report["findings"] else (0, True))
    return report


def findings(data, *options):
    return "\n".join(f"{item['place']}: {item['cause']}" for item in verified(data, *options)["findings"])


def rehash(data):
    """By the recipe in docs/administrator/verify.md."""
    digest, names = "", ("id", "at_ms", "actor", "campaign", "kind", "details")
    for row in sql(data, f"SELECT {', '.join(names)} FROM actions ORDER BY id"):
        entry = dict(zip(names, row, strict=True)) | {"details": json.loads(row[-1])}
        text = json.dumps(entry, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        digest = hashlib.sha256((digest + text).encode()).hexdigest()
        sql(data, "UPDATE actions SET hash = ? WHERE id = ?", digest, entry["id"])

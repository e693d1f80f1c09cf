"""Derives a journal's rows again from its batches, where the two disagree."""

from progon_hub.admin.backups.snapshot import require_no_hub
from progon_hub.admin.verification.replay import Replay
from progon_hub.campaigns import audit
from progon_hub.ingest.event_log import EventLog
from progon_hub.store.database import Database


def rebuild(database: Database, now_ms: int) -> list[str]:
    """Returns the journals that it mended. One whose batches are damaged is left alone: its rows are all there is."""
    with database.errors_as_bad_input("the rebuild failed"), database.writing() as connection:
        if database.is_shared:
            require_no_hub(connection, database.place)
        findings = [finding for finding in Replay().check(connection) if finding.cause == "row-differs"]
        wrong = sorted({(str(finding.values["stand"]), str(finding.values["journal"])) for finding in findings})
        for stand, uid in wrong:
            EventLog(connection, stand, uid).rebuild()
        if names := [f"{stand}/{uid}" for stand, uid in wrong]:
            details = {"journals": names, "reason": ""}
            audit.append(connection, now_ms, "command-line", audit.NO_CAMPAIGN, "rebuild", details)
    return names

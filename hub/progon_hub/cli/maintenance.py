"""The commands that look after a data folder: restore, backup, move and doctor."""

import ipaddress
import os
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording, catalogue
from progon_hub.problems import InputError

if TYPE_CHECKING:
    from progon_hub.admin.backups.review import RestoreView


def restore(
    file: Annotated[Path, typer.Argument(help="What `progon backup` wrote.")],
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    replace: Annotated[bool, typer.Option("--replace", help="Set aside the data that is there now.")] = False,
    check: Annotated[bool, typer.Option("--check", help="Only check the file.")] = False,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Make a stopped hub's data what a backup holds, and say what that loses."""
    from progon_hub.admin.backups import archive
    from progon_hub.admin.backups.restore import restore as put_back
    from progon_hub.admin.backups.review import restore_view
    from progon_hub.server.data_folder import claimed_by_its_owner

    say = Wording(lang)
    with common.bad_input_exits(say):
        manifest = archive.check(file)
        if check:
            made = datetime.fromtimestamp(manifest.made_ms // 1000, UTC).isoformat()
            if as_json:
                common.print_json({"backup_time": made, "release": manifest.release, "files": list(manifest.files)})
            else:
                print(say("restore.whole", backup=_shown(made, say)))
            return
        with claimed_by_its_owner(data):
            entry, set_aside = put_back(file, data, url, replace=replace, now_ms=time.time_ns() // 1_000_000)
    if as_json:
        common.print_json(restore_view(entry).model_dump() | {"set_aside": set_aside and str(set_aside)})
    else:
        _tell(restore_view(entry), set_aside, say)


def _tell(view: "RestoreView", set_aside: Path | None, say: Wording) -> None:
    print(say("restore.window", backup=_shown(view.backup_time, say), restore=_shown(view.restore_time, say)))
    how_many = "lost-known" if view.lost_are_known else "lost-at-least" if view.lost_count else "lost-unknown"
    print(say(f"restore.{how_many}", count=view.lost_count))
    for action in view.lost:
        kind = catalogue(say.language).get(f"action.{action.kind}", action.kind)
        print(
            "  "
            + "  ".join(filter(None, (_shown(action.time, say), action.actor, action.campaign, kind, action.subject)))
        )
    if view.lost_count != 0:
        print(say("restore.enter-again"))
    if set_aside:
        print(say("restore.set-aside", folder=set_aside))
    print(say("restore.next"))


def _shown(moment: str, say: Wording) -> str:
    return datetime.fromisoformat(moment).strftime(say("console.time-format"))


def backup(
    out: Annotated[str, typer.Option(metavar="PATH", help="The file, or a folder for a dated one.")] = ".",
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a backup that is already there.")] = False,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Write the hub's data, keys and witness to one file. The hub may be running or not."""
    from progon_hub.admin.backups.archive import looks_like_one
    from progon_hub.admin.backups.backup import SUFFIX, back_up

    say, now = Wording(lang), datetime.now(UTC)
    with common.bad_input_exits(say):
        path = Path(out)
        if path.is_dir():
            path /= f"{now:%Y%m%dT%H%M%SZ}{SUFFIX}"
        elif out.endswith(("/", os.sep)):
            raise InputError.at(out, say("backup.no-folder"))
        if path.exists() and not looks_like_one(path):
            raise InputError.at(path, say("backup.not-a-backup"))
        if path.exists() and not force:
            raise InputError.at(path, say("backup.exists"))
        manifest, left_out = back_up(data, url, path, int(now.timestamp() * 1000))
    size, files = path.stat().st_size, list(manifest.files)
    if as_json:
        time = now.isoformat(timespec="seconds")
        common.print_json({"file": str(path), "bytes": size, "time": time, "files": files, "left_out": left_out})
        return
    print(say("backup.written", file=path, size=size / 2**20))
    if left_out:
        print(say("backup.left-out", files=", ".join(left_out)))


def move(
    url: Annotated[
        str, typer.Option("--database", metavar="URL", envvar="PROGON_DATABASE", help="An empty PostgreSQL database.")
    ],
    data: common.DataOption = common.DEFAULT_DATA,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Move a stopped hub's data from SQLite to PostgreSQL, and check every row."""
    from progon_hub.admin import move as moving
    from progon_hub.server.data_folder import claimed_by_its_owner
    from progon_hub.store.location import parse_url, without_secrets

    say = Wording(lang)
    with common.bad_input_exits(say):
        if not data.is_dir():
            raise InputError.at(data, "there is no such folder; name the hub's data folder with --data")
        with claimed_by_its_owner(data):
            counts = moving.move(data, url, time.time_ns() // 1_000_000)
    place, old = without_secrets(parse_url(url)), str(data / moving.MOVED_FILE)
    if as_json:
        common.print_json({"database": place, "rows": counts, "old_file": old})
    else:
        print(say("move.done", rows=sum(counts.values()), tables=len(counts), database=place, file=old))


def _port(name: str) -> Any:
    return typer.Option(min=0, max=65535, metavar="PORT", envvar=f"PROGON_{name}_PORT", help="For a stopped hub.")


def doctor(
    data: common.DataOption = common.DEFAULT_DATA,
    url: common.DatabaseOption = None,
    broker_url: common.BrokerOption = None,
    host: Annotated[str, typer.Option(metavar="IP", envvar="PROGON_HOST", help="For a stopped hub.")] = "127.0.0.1",
    http_port: Annotated[int, _port("HTTP")] = 8317,
    grpc_port: Annotated[int, _port("GRPC")] = 8318,
    mqtt_port: Annotated[int, _port("MQTT")] = 8319,
    quick: Annotated[bool, typer.Option("--quick", help="Leave out the checks that read every event.")] = False,
    rebuild: Annotated[bool, typer.Option("--rebuild", help="First mend derived rows. Stop the hub for it.")] = False,
    lang: common.LanguageOption = Language.EN,
    as_json: common.JsonOption = False,
) -> None:
    """Look the hub over, running or not, and say what to do. Exits 1 if a check fails."""
    from progon_hub.admin.upgrade import rebuild as rebuild_rows
    from progon_hub.ingest.mqtt.outside_broker import parse_broker
    from progon_hub.server.data_folder import RunNote, claimed_by_its_owner
    from progon_hub.server.doctor import examine
    from progon_hub.store.database import Database

    say, now_ms, rebuilt = Wording(lang), time.time_ns() // 1_000_000, list[str]()
    with common.bad_input_exits(say):
        if not data.is_dir():
            raise InputError.at(data, say("doctor.no-folder"))
        try:
            ipaddress.ip_address(host)
        except ValueError:
            raise InputError.at("--host", say("doctor.no-address")) from None
        broker = parse_broker(broker_url) if broker_url else None
        ports: dict[str, Any] = {"http_port": http_port, "grpc_port": grpc_port, "mqtt_port": mqtt_port}
        planned = RunNote(host=host, broker_host=broker.host if broker else None, **ports)
        if rebuild:
            with claimed_by_its_owner(data), closing(Database(data, url, migrate=False)) as database:
                rebuilt = rebuild_rows(database, now_ms)
        checks = [check.worded(say) for check in examine(data, url, planned, broker, now_ms, say, quick)]
    is_healthy = all(check["status"] != "failed" for check in checks)
    if as_json:
        common.print_json({"healthy": is_healthy, "checks": checks, "rebuilt": rebuilt})
    else:
        if rebuild:
            print(say("doctor.rebuilt", count=len(rebuilt)))
        _show(checks, say)
    raise typer.Exit(0 if is_healthy else 1)


def _show(checks: list[dict[str, str | None]], say: Wording) -> None:
    from rich.table import Table
    from rich.text import Text

    table, styles = Table.grid(padding=(0, 2)), {"ok": "green", "warning": "yellow", "failed": "bold red"}
    for overflow in ("ignore", "ignore", "fold"):
        table.add_column(overflow=overflow, no_wrap=overflow == "ignore")
    for check in checks:
        status = Text(say(f"doctor-status.{check['status']}"), styles[str(check["status"])])
        text = Text("\n".join(filter(None, (check["text"], check["advice"]))))
        table.add_row(status, say(f"doctor-name.{check['name']}"), text)
    common.print_report(table)

import ipaddress
import time
from contextlib import closing
from typing import Annotated, Any

import typer

from progon_hub.cli import common
from progon_hub.messages import Language, Wording
from progon_hub.problems import InputError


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
    from progon_hub.admin.rebuild import rebuild as rebuild_rows
    from progon_hub.ingest.mqtt.outside_broker import parse_broker
    from progon_hub.server.data_folder import claimed_by_its_owner
    from progon_hub.server.doctor.examination import examine
    from progon_hub.server.run_note import RunNote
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

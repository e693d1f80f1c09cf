"""`/metrics`, for Prometheus. No label holds a name that a user or a stand chose, so the series stay few."""

import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from importlib.metadata import version
from typing import get_args

from fastapi import FastAPI, Response
from prometheus_client import CollectorRegistry, ProcessCollector, disable_created_metrics, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import Column, Connection, func, select

from progon_hub.admin.awaited_stands import awaited_stands
from progon_hub.admin.backups.last_backup import last_backup_ms
from progon_hub.campaigns.state import State
from progon_hub.campaigns.views.wall import SILENT_AFTER_MS
from progon_hub.ingest import meters
from progon_hub.server.api import traffic
from progon_hub.server.api.context import Hub
from progon_hub.store.schema import actions, alarms, faults, journals
from progon_hub.store.watch_tables import deliveries

_MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_ALARMS = ("gap", "conflict", "unreadable-event", "notice")
_DELIVERIES = ("pending", "sent", "partly", "failed", "cancelled")


def install(app: FastAPI, hub: Hub, broker_is_up: Callable[[], bool]) -> None:
    disable_created_metrics()  # type: ignore[no-untyped-call]
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    for collector in (*meters.ALL, *traffic.METERS, _State(hub, broker_is_up)):
        registry.register(collector)
    app.add_middleware(traffic.Traffic)

    @app.get("/metrics", include_in_schema=False)
    def metrics() -> Response:
        return Response(generate_latest(registry), media_type=_MEDIA_TYPE)


class _State(Collector):
    """Read at each scrape, so every hub on one database gives the same."""

    def __init__(self, hub: Hub, broker_is_up: Callable[[], bool]) -> None:
        self._hub, self._broker_is_up = hub, broker_is_up

    def collect(self) -> Iterator[Metric]:
        database = self._hub.database
        yield _by("version", "info", "The release.", {version("progon"): 1})
        yield _gauge("broker_up", "Whether the hub is subscribed at its broker.", self._broker_is_up())
        yield _gauge("disk_free_bytes", "Free space at the data folder.", shutil.disk_usage(database.folder).free)
        backup_s = (last_backup_ms(database.folder) or 0) / 1000
        yield _gauge("last_backup_timestamp_seconds", "Of the last backup from this folder; 0 for none.", backup_s)
        with database.reading() as connection:
            yield from self._stored(connection)

    def _stored(self, connection: Connection) -> Iterator[Metric]:
        snapshot, now_ms = self._hub.ledger.snapshot(connection), self._hub.now_ms()
        states = Counter(campaign.state for campaign in snapshot.campaigns.values())
        yield _by("state", "campaigns", "Campaigns.", {state: states[state] for state in get_args(State)})
        stands = {"heard": 0, "silent": 0, "never-heard": 0}
        for heard_ms in awaited_stands(connection, snapshot).values():
            is_silent = heard_ms and abs(now_ms - heard_ms) >= SILENT_AFTER_MS
            stands["silent" if is_silent else "heard" if heard_ms else "never-heard"] += 1
        yield _by("state", "stands", "Stands with an agent in running campaigns.", stands)
        for name, about, query in (
            ("events", "The sum of the journals' cursors.", select(func.sum(journals.c.next_seq))),
            ("faults", "Failures that stands saw.", select(func.count()).select_from(faults)),
            ("audit_entries", "Entries in the audit log.", select(func.max(actions.c.id))),
        ):
            yield _gauge(name, about, connection.scalar(query) or 0)
        yield _by("kind", "alarms", "Stands' alarms.", _counts(connection, alarms.c.kind, _ALARMS))
        queue = _counts(connection, deliveries.c.state, _DELIVERIES)
        yield _by("state", "alert_deliveries", "Alerts by webhook and mail.", queue)


def _counts(connection: Connection, column: Column[str], expected: tuple[str, ...]) -> dict[str, int]:
    rows = connection.execute(select(column, func.count()).group_by(column))
    return dict.fromkeys(expected, 0) | {value: count for value, count in rows}  # noqa: C416


def _gauge(name: str, about: str, value: float) -> Metric:
    return GaugeMetricFamily(f"progon_{name}", about, float(value))


def _by(label: str, name: str, about: str, values: Mapping[str, int]) -> Metric:
    family = GaugeMetricFamily(f"progon_{name}", about, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family

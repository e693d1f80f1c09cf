"""`/metrics` and the log of requests. No label holds a name that anyone chose, so the series stay few."""

import logging
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from http import HTTPMethod, HTTPStatus
from importlib.metadata import version
from typing import get_args

from fastapi import Response
from prometheus_client import (
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import Column, Connection, func, select
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from progon_hub.admin.alerts.watcher import awaited_stands
from progon_hub.admin.backups.backup import last_backup_ms
from progon_hub.campaigns.service import Hub
from progon_hub.campaigns.state import State
from progon_hub.campaigns.views.wall import SILENT_AFTER_MS
from progon_hub.ingest import meters
from progon_hub.ingest.meters import BUCKETS_S
from progon_hub.problems import Problem
from progon_hub.server.api.errors import problem_response
from progon_hub.server.context import HubApp, caller_of
from progon_hub.server.rendering import Page
from progon_hub.store.admin_tables import deliveries
from progon_hub.store.schema import actions, alarms, faults, journals

_MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_ALARMS = ("gap", "conflict", "unreadable-event", "notice")
_DELIVERIES = ("pending", "sent", "partly", "failed", "cancelled")
_REQUESTS = Counter("progon_http_requests", "Requests answered.", ["method", "status"], registry=None)
_SECONDS = Histogram("progon_http_request_seconds", "From arrival to answer.", buckets=BUCKETS_S, registry=None)
_AWAY_HEADERS = {"Retry-After": "5", "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_log = logging.getLogger(__name__)


def install(app: HubApp) -> None:
    disable_created_metrics()  # type: ignore[no-untyped-call]
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    for collector in (*meters.ALL, _REQUESTS, _SECONDS, _State(app.services.hub, app.services.broker_is_up)):
        registry.register(collector)
    app.add_middleware(Traffic)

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
        snapshot, now_ms = self._hub.cache.snapshot(connection), self._hub.now_ms()
        states = [campaign.state for campaign in snapshot.campaigns.values()]
        yield _by("state", "campaigns", "Campaigns.", {state: states.count(state) for state in get_args(State)})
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


class Traffic:
    """Counts and logs every HTTP request, and answers for a database that is away."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        arrived_s, is_answered = time.monotonic(), False

        async def noting_send(message: Message) -> None:
            nonlocal is_answered
            if message["type"] == "http.response.start":
                is_answered = True
                _note(scope, message["status"], time.monotonic() - arrived_s)
            await send(message)

        try:
            await self._app(scope, receive, noting_send)
        except* (OperationalError, PoolTimeoutError) as errors:
            why = getattr(errors.exceptions[0], "orig", errors.exceptions[0])
            _log.error("The database could not serve a request: %s", " ".join(str(why).split()))
            if is_answered:
                await send({"type": "http.response.body"})
            else:
                problems = [Problem("database", Page(Request(scope)).say("refusal.database-away"))]
                response = problem_response(HTTPStatus.SERVICE_UNAVAILABLE, problems, _AWAY_HEADERS)
                await response(scope, receive, noting_send)
        finally:
            if not is_answered:
                _note(scope, HTTPStatus.INTERNAL_SERVER_ERROR, time.monotonic() - arrived_s)
        return None


def _note(scope: Scope, status: int, seconds: float) -> None:
    """A request is named by its route's function, since its path and query may hold anything."""
    method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
    _REQUESTS.labels(method, int(status)).inc()
    _SECONDS.observe(seconds)
    if _log.isEnabledFor(level := logging.DEBUG if method in ("GET", "HEAD") and status < 400 else logging.INFO):
        caller, route = caller_of(Request(scope)), getattr(scope.get("endpoint"), "__name__", None)
        fields = {"method": method, "route": route, "status": int(status), "seconds": round(seconds, 3)}
        fields |= {"caller": caller and caller.name, "address": (scope.get("client") or [None])[0]}
        _log.log(level, "%s %s %d", method, route or "-", status, extra={"fields": fields})

"""A pytest plugin. With --outside-engines, it runs the hub's tests, and their hubs use PostgreSQL and Mosquitto."""

import re
from functools import cache

import pytest

from progon_hub.store.database import FILE_NAME
from progon_hub.store.location import LOCATION_FILE, parse_url, write_location
from support.postgres import PostgresServer

_NAMES_A_HUB = re.compile(r"\b(LocalHub|ServedHub|RealSite)\b")
_is_outside = False


@cache
def postgres_server():
    return PostgresServer()


def is_outside():
    return _is_outside


def prepare(folder):
    """Call it before a hub starts. A folder that has a database keeps it."""
    if _is_outside and not (folder / FILE_NAME).exists() and not (folder / LOCATION_FILE).exists():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_location(folder, parse_url(postgres_server().new_url()))


@pytest.fixture
def postgres():
    return postgres_server()


def pytest_addoption(parser):
    parser.addoption("--outside-engines", action="store_true", help="Run the hub's tests on PostgreSQL and Mosquitto.")


def pytest_configure(config):
    config.addinivalue_line("markers", "built_in_engines: left out by --outside-engines, as about SQLite or NATS")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--outside-engines"):
        kept = {item for item in items if _faces_a_hub(item) and not item.get_closest_marker("built_in_engines")}
        config.hook.pytest_deselected(items=[item for item in items if item not in kept])
        items[:] = [item for item in items if item in kept]


def pytest_sessionstart(session):
    global _is_outside
    _is_outside = session.config.getoption("--outside-engines")


def pytest_sessionfinish():
    if postgres_server.cache_info().currsize:
        postgres_server().close()


def _faces_a_hub(item):
    return "hub" in item.fixturenames or _mentions_a_hub(item.path)


@cache
def _mentions_a_hub(path):
    return bool(_NAMES_A_HUB.search(path.read_text(encoding="utf-8")))

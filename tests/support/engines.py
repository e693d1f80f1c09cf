"""A pytest plugin. With --outside-engines, it runs the hub's tests, and their hubs use PostgreSQL and Mosquitto."""

import inspect
import re
from contextlib import ExitStack, closing
from functools import cache

import pytest

from progon_hub.store.database import FILE_NAME
from progon_hub.store.location import LOCATION_FILE, parse_url, write_location
from progon_sim.real_site import RealSite
from support.mosquitto import Mosquitto
from support.postgres import PostgresServer

_NAMES_A_HUB = re.compile(r"\b(LocalHub|ServedHub|RealSite)\b")
_HANDLES_THE_FILE = re.compile(r"sqlite3|copytree|database\.path|FILE_NAME")
# The first edits the SQLite file. The second is slow, and its pages are fetched by other tests too.
_LEFT_OUT = re.compile(r"support\.(tampering|browser)")
_is_outside = False


@cache
def postgres_server():
    return PostgresServer()


def broker_for(folder, port=0):
    """None where the hub is to run its own."""
    return Mosquitto(folder.with_name(f"{folder.name}-mosquitto"), port=port) if _is_outside else None


def prepare(folder):
    """Call it before a hub starts. A folder that has a database keeps it."""
    if _is_outside and not (folder / FILE_NAME).exists() and not (folder / LOCATION_FILE).exists():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_location(folder, parse_url(postgres_server().new_url()))


@pytest.fixture(autouse=True, scope="session")
def _simulated_sites_use_them_too():
    start_hub = RealSite.start_hub

    def start_on_them(site, *arguments, **options):
        prepare(site.data)
        if not site.broker_url:
            site.broker_url = brokers.enter_context(closing(broker_for(site.data))).url
        return start_hub(site, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch, ExitStack() as brokers:
        if _is_outside:
            patch.setattr(RealSite, "start_hub", start_on_them)
        # A developer's own settings must not aim the tests at a hub's real database.
        for name in ("PROGON_DATABASE", "PROGON_BROKER"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture
def postgres():
    return postgres_server()


def pytest_addoption(parser):
    parser.addoption("--outside-engines", action="store_true", help="Run the hub's tests on PostgreSQL and Mosquitto.")


def pytest_configure(config):
    config.addinivalue_line("markers", "built_in_engines: left out by --outside-engines, as about SQLite or NATS")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--outside-engines"):
        kept = {item for item in items if _faces_a_hub(item) and not _needs_built_in_engines(item)}
        config.hook.pytest_deselected(items=[item for item in items if item not in kept])
        items[:] = [item for item in items if item in kept]


def pytest_sessionstart(session):
    global _is_outside
    _is_outside = session.config.getoption("--outside-engines")


def pytest_sessionfinish():
    if postgres_server.cache_info().currsize:
        postgres_server().close()


def _faces_a_hub(item):
    return "hub" in item.fixturenames or bool(_NAMES_A_HUB.search(_text(item.path)))


def _needs_built_in_engines(item):
    is_marked, is_left_out = item.get_closest_marker("built_in_engines"), _LEFT_OUT.search(_text(item.path))
    return is_marked or is_left_out or _HANDLES_THE_FILE.search(inspect.getsource(item.function))


@cache
def _text(path):
    return path.read_text(encoding="utf-8")

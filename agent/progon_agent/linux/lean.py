"""Keeps out of memory what a library imports and the agent never uses."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from types import ModuleType


@contextmanager
def without_http_client() -> Iterator[None]:
    """paho imports urllib.request, which takes 2 MiB, and uses it only to find a proxy if PySocks is installed."""
    if "urllib.request" in sys.modules or find_spec("socks"):
        yield
        return
    sys.modules["urllib.request"] = ModuleType("urllib.request")
    try:
        yield
    finally:
        del sys.modules["urllib.request"]

from contextlib import closing
from types import SimpleNamespace

import pytest

from support.local_hub import LocalHub


@pytest.fixture
def clock():
    return SimpleNamespace(ms=1_800_000_000_000)


@pytest.fixture
def hub(tmp_path, clock):
    with closing(LocalHub(tmp_path / "hub", lambda: clock.ms)) as hub:
        yield hub

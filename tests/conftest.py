from contextlib import closing

import pytest
from hypothesis import settings

pytest_plugins = ["support.engines"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture
def hub(tmp_path):
    from support.local_hub import LocalHub

    with closing(LocalHub(tmp_path / "hub")) as hub:
        yield hub

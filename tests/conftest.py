from contextlib import closing

import pytest
from hypothesis import settings

from support.local_hub import LocalHub

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture
def hub(tmp_path):
    with closing(LocalHub(tmp_path / "hub")) as hub:
        yield hub

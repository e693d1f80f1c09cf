import pytest

from support.field_agent import FieldStand
from support.stands import HandStand
from support.stories import Lab


@pytest.fixture(params=[FieldStand, HandStand], ids=["agent-0.2.0", "agent"])
def lab(request, hub, tmp_path):
    return Lab(hub, request.param, tmp_path)


@pytest.fixture
def office(hub, tmp_path):
    """For stories in which the agent's release plays no part."""
    return Lab(hub, HandStand, tmp_path)

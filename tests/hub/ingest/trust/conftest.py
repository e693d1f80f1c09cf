from contextlib import ExitStack, closing

import pytest

from support.secured import SecuredHub, keeping


@pytest.fixture(scope="session")
def secured(tmp_path_factory):
    with closing(SecuredHub(tmp_path_factory.mktemp("secured") / "hub", "--log-level=debug")) as hub:
        yield hub
    assert "Traceback" not in hub.log, hub.log


@pytest.fixture(scope="session")
def lenient(tmp_path_factory):
    with closing(SecuredHub(tmp_path_factory.mktemp("lenient") / "hub", "--allow-plain-stands")) as hub:
        yield hub
    assert "Traceback" not in hub.log, hub.log


@pytest.fixture
def keep():
    """Closes what it is given when the test ends."""
    with ExitStack() as stack:
        yield keeping(stack)


@pytest.fixture(params=["mqtt", "grpc"])
def transport(request):
    return request.param

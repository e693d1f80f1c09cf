import socket
from contextlib import ExitStack, closing

import pytest

from agent.micro import boards
from progon_sim.real_site import RealSite


@pytest.fixture(scope="session")
def lib(tmp_path_factory):
    if not boards.MICROPYTHON:
        pytest.skip("the micropython command is not installed; its package is for x86-64 Linux only")
    return boards.compile_into(tmp_path_factory.mktemp("lib"))


@pytest.fixture
def evaluate(lib, tmp_path):
    return lambda code: boards.evaluate(lib, tmp_path, code)


@pytest.fixture
def boot(lib, tmp_path):
    """Each boot in a test is of the same board."""
    with ExitStack() as stack:

        def boot(values, **options):
            board = boards.Board(lib, tmp_path / "board", values, **options)
            stack.callback(lambda: board._process.returncode is None and board.cut_power())
            stack.callback(lambda: print("most live heap:", board.most_live_bytes, *board.said[:30], sep="\n"))
            return board

        yield boot


@pytest.fixture
def silent_port():
    """It takes connections and never says a word."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]


@pytest.fixture(scope="session")
def site(lib, tmp_path_factory):
    with closing(RealSite(tmp_path_factory.mktemp("site"), "mqtt")) as site:
        yield site

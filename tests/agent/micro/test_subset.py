"""A board's floats have 24 bits, which lose milliseconds within five hours, and its date starts in 2000.

The unix port has neither flaw, so the source is searched for every way to a float or to the date.
"""

import ast
import runpy

import pytest

from agent.micro.boards import EXAMPLE
from support.commands import ROOT

AGENT = ROOT / "agent" / "progon_agent"
# json can give a float; the settings refuse it.
WHOLE_MODULES = {"errno", "gc", "json", "machine", "network", "os", "re", "select", "socket", "sys", "tls"}
NAMES = {"array.array", "binascii.crc32", "machine.Pin", "time.sleep_ms", "time.ticks_diff", "time.ticks_ms"}
FORBIDDEN = {"float", "complex", "pow", "round", "eval", "exec", "__import__", "RTC"}


def flaws(source):
    tree = ast.parse(source)
    tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    for node in ast.walk(tree):
        match node:
            case ast.Constant(float() | complex()) | ast.Div() | ast.Pow():
                yield ast.dump(node)
            case ast.Name(name) | ast.Attribute(_, name) if name in FORBIDDEN:
                yield name
            case ast.Call(ast.Name("array"), [code, *_]) if ast.unparse(code) != "'i'":
                yield "array"
            case ast.Import(names):
                yield from {alias.name for alias in names} - WHOLE_MODULES
            case ast.ImportFrom(module, names) if not module.startswith(("progon_agent.core", "progon_agent.micro")):
                yield from {f"{module}.{alias.name}" for alias in names} - NAMES


def test_nothing_on_a_board_can_make_a_float_or_read_the_date():
    sources = [*AGENT.glob("core/*.py"), *AGENT.glob("micro/*.py")]
    assert len(sources) > 20
    assert {path.name: found for path in sources if (found := list(flaws(path.read_text())))} == {}


@pytest.mark.parametrize(
    "source",
    [
        "x = 1e3",
        "x = a / 2",
        "x /= 2",
        "x = 10 ** n",
        "x = map(float, y)",
        "x = array('f')",
        "import math",
        "def f():\n    import time",
        "from time import time",
        "machine.RTC().datetime()",
    ],
)
def test_the_search_finds_each_way(source):
    assert list(flaws(source))


def test_the_build_refuses_two_modules_that_define_one_name(tmp_path):
    (tmp_path / "progon_agent").mkdir()
    (tmp_path / "progon_agent" / "a.py").write_text("from progon_agent import b\n_LIMIT = 1")
    (tmp_path / "progon_agent" / "b.py").write_text("_OTHER, _LIMIT = 1, 2")
    with pytest.raises(SystemExit, match="both define _LIMIT"):
        runpy.run_path(EXAMPLE / "build.py")["Bundle"](tmp_path).add("progon_agent.a")


def test_the_build_writes_named_numbers_out_and_the_code_means_the_same(tmp_path):
    (tmp_path / "progon_agent").mkdir()
    (tmp_path / "progon_agent" / "a.py").write_text(
        "from progon_agent import b\nKEPT = 7\nall = b.TWO, b.BIG, b.f(), KEPT"
    )
    (tmp_path / "progon_agent" / "b.py").write_text(
        "_X, _Y = range(2)\nTWO = 2\nBIG = 1 << 62\ndef f():\n    return _Y"
    )
    bundle = runpy.run_path(EXAMPLE / "build.py")["Bundle"](tmp_path)
    bundle.add("progon_agent.a")
    (tmp_path / "bundle.py").write_text(bundle.text({"KEPT"}).replace("gc.threshold(1024)", ""))
    names = runpy.run_path(tmp_path / "bundle.py")
    assert names["all"] == (2, 2**62, 1, 7)
    assert {name for name in names if name.isupper()} == {"BIG", "KEPT"}

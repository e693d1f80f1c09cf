"""Import-linter holds the hub's layers. This holds the modules inside them, whose circles a late import can hide."""

import grimp


def modules_in_circles(package):
    """Imports inside functions and under TYPE_CHECKING count too."""
    graph = grimp.build_graph(package, cache_dir=None)
    upstream = {module: graph.find_upstream_modules(module) for module in graph.modules}
    return {module for module, used in upstream.items() if any(module in upstream[other] for other in used)}


def test_no_module_of_the_hub_depends_on_one_that_depends_on_it():
    assert modules_in_circles("progon_hub") == set()


def test_a_circle_is_found_through_a_function_and_through_type_checking(tmp_path, monkeypatch):
    (package := tmp_path / "circular").mkdir()
    (package / "__init__.py").touch()
    (package / "a.py").write_text("def late():\n    import circular.b\n")
    (package / "b.py").write_text("from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import circular.a\n")
    (package / "user.py").write_text("import circular.a\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert modules_in_circles("circular") == {"circular.a", "circular.b"}

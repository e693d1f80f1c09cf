"""Compiles the agent for a board into OUT/lib. Needs mpy-cross on PATH.

Usage: python build.py OUT

Each module and each name costs heap. So the core and its host become one module, and their named whole numbers are
written out where they are used.
"""

import ast
import shutil
import subprocess
import sys
from collections.abc import Collection
from pathlib import Path

AGENT = Path(__file__).resolve().parents[2] / "agent"
PACKAGE = "progon_agent"
# A board keeps a larger number on the heap.
SMALL_INT_LIMIT = 1 << 30


class Bundle:
    def __init__(self, root: Path) -> None:
        self._root = root
        # Garbage made while the module loads would scatter what stays; see keep_heap_tight.
        self.parts = ["import gc", "import sys", "gc.threshold(1024)"]
        self._modules: set[str] = set()
        self._owners: dict[str, str] = {}

    def add(self, module: str) -> None:
        if module in self._modules:
            return
        self._modules.add(module)
        source, body = self._path(module).read_text(encoding="utf-8"), []
        for statement in ast.parse(source).body:
            first_line = min(node.lineno for node in [statement, *getattr(statement, "decorator_list", ())])
            text = "\n".join(source.splitlines()[first_line - 1 : statement.end_lineno])
            if isinstance(statement, ast.ImportFrom) and (statement.module or "").startswith(PACKAGE):
                self._follow(statement)
            elif not text.startswith(("TYPE_CHECKING =", "if TYPE_CHECKING:")):
                self._claim(_defined_names(statement), module)
                body.append(text)
        self.parts += body

    def names_of(self, owner: str) -> set[str]:
        return {name for name in self._owners if self._owners[name] == owner}

    def text(self, kept: Collection[str]) -> str:
        """The numbers named in `kept` stay names."""
        tree = ast.parse("\n".join(self.parts))
        numbers = _Numbers(self.names_of("the bundle"))
        tree.body = [node for node in map(numbers.visit, tree.body) if not numbers.learn(node, kept)]
        return ast.unparse(tree) + "\n"

    def _follow(self, statement: ast.ImportFrom) -> None:
        for alias in statement.names:
            module = f"{statement.module}.{alias.name}"
            if alias.asname:
                sys.exit(f"error: {module} is imported under another name, which one module cannot express")
            if not self._path(module).exists():
                self.add(str(statement.module))
            elif self._owners.get(alias.name) != "the bundle":
                self.add(module)
                self._claim([alias.name], "the bundle")
                self.parts.append(f"{alias.name} = sys.modules[__name__]")

    def _claim(self, names: list[str], owner: str) -> None:
        for name in names:
            if self._owners.setdefault(name, owner) != owner:
                sys.exit(f"error: {self._owners[name]} and {owner} both define {name}; rename one of them")

    def _path(self, module: str) -> Path:
        return self._root / f"{module.replace('.', '/')}.py"


class _Numbers(ast.NodeTransformer):
    """Puts each number that it has learnt in the place of its name."""

    def __init__(self, modules: set[str]) -> None:
        self._modules = modules
        self._values: dict[str, int] = {}

    def learn(self, statement: ast.stmt, kept: Collection[str]) -> bool:
        """True if the statement only names small whole numbers, and so is needed no more."""
        names = _defined_names(statement)
        if not isinstance(statement, ast.Assign) or not all(name.isupper() and name not in kept for name in names):
            return False
        match statement.value:
            case ast.Call(ast.Name("range"), [ast.Constant(int(count))]):
                values: list[object] = [*range(count)]
            case ast.Tuple(items):
                values = [getattr(item, "value", None) for item in items]
            case item:
                values = [getattr(item, "value", None)]
        numbers = [value for value in values if type(value) is int and value < SMALL_INT_LIMIT]
        if not len(names) == len(numbers) == len(values):
            return False
        self._values.update(zip(names, numbers, strict=True))
        return True

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Constant(self._values[node.id]) if node.id in self._values else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in self._modules and node.attr.isupper():
            return self.visit_Name(ast.Name(node.attr))
        return self.generic_visit(node)


def _defined_names(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    targets = [*getattr(statement, "targets", ()), *filter(None, [getattr(statement, "target", None)])]
    return [node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)]


def build(out: Path) -> None:
    compiler = shutil.which("mpy-cross") or sys.exit("error: mpy-cross is not on PATH; run: pip install mpy-cross")
    bundle, entry = Bundle(AGENT), f"{PACKAGE}.micro.board"
    bundle.add(entry)
    folder = out / "lib" / PACKAGE / "micro"
    folder.mkdir(parents=True, exist_ok=True)
    # A board's tracebacks give line numbers in this file.
    (out / "board.py").write_text(bundle.text(bundle.names_of(entry)), encoding="utf-8")
    for source in (out / "board.py", AGENT / PACKAGE / "micro" / "settings.py"):
        subprocess.run([compiler, "-s", source.name, "-o", folder / f"{source.stem}.mpy", source], check=True)


if __name__ == "__main__":
    build(Path(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__)))

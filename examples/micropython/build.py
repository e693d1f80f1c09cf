"""Compiles the agent for a board into OUT/lib. Needs mpy-cross on PATH.

Usage: python build.py OUT

Each module costs heap, so the core and its host become one. Nothing in them changes but their imports of each other.
"""

import ast
import shutil
import subprocess
import sys
from pathlib import Path

AGENT = Path(__file__).resolve().parents[2] / "agent"
PACKAGE = "progon_agent"


class Bundle:
    def __init__(self, root: Path) -> None:
        self._root = root
        self.parts = ["import sys"]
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
        self.parts += [f"# {module}", *body]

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


def _defined_names(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return [statement.name]
    targets = [*getattr(statement, "targets", ()), *filter(None, [getattr(statement, "target", None)])]
    return [node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)]


def build(out: Path) -> None:
    compiler = shutil.which("mpy-cross") or sys.exit("error: mpy-cross is not on PATH; run: pip install mpy-cross")
    bundle = Bundle(AGENT)
    bundle.add(f"{PACKAGE}.micro.board")
    folder = out / "lib" / PACKAGE / "micro"
    folder.mkdir(parents=True, exist_ok=True)
    # A board's tracebacks give line numbers in this file.
    (out / "board.py").write_text("\n".join(bundle.parts) + "\n", encoding="utf-8")
    for source in (out / "board.py", AGENT / PACKAGE / "micro" / "settings.py"):
        subprocess.run([compiler, "-s", source.name, "-o", folder / f"{source.stem}.mpy", source], check=True)


if __name__ == "__main__":
    build(Path(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__)))

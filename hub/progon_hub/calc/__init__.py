"""The standards' calculations as Python functions. Those in `__all__` are public: see docs/engineer/calculations.md.

Every function under `@calculation` is among them. Nothing is imported until a name is asked for.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any


def _public() -> dict[str, Any]:
    from progon_hub.calc.answers import as_json, report
    from progon_hub.calc.registry import calculations
    from progon_hub.problems import InputError

    functions: list[Any] = [InputError, as_json, report, *(item.function for item in calculations().values())]
    return {function.__name__: function for function in functions}


def _load(name: str) -> Any:
    if name == "__all__":
        return sorted(_public())
    # `from progon_hub.calc import frame` asks here before it looks for a module.
    if name.startswith("_") or not name.isidentifier() or find_spec(f"{__name__}.{name}") or name not in _public():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _public()[name]


def __dir__() -> list[str]:
    return sorted(_public())


if TYPE_CHECKING:
    from progon_hub.calc._typed_names import *  # noqa: F403
else:
    __getattr__ = _load

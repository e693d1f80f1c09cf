"""Takes typed values out of one TOML table, and notes each problem with its place."""

import difflib
import math
import re
from collections.abc import Collection
from fractions import Fraction
from typing import Any

Problems = list[tuple[str, str]]


class Fields:
    """A bad value gives a stand-in, so that one pass finds every problem. With no default a key is required."""

    def __init__(self, table: dict[str, Any], place: str, problems: Problems) -> None:
        self._table, self.place, self.problems = table, place, problems
        self._known: list[str] = []

    def complain(self, key: str, cause: str) -> None:
        self.problems.append((f"{self.place}.{key}", cause))

    def text(self, key: str, pattern: str, wanted: str, default: str | None = None) -> str:
        value = self._get(key, default)
        return value if self._check(key, _matches(pattern, value), wanted) else ""

    def texts(self, key: str, pattern: str, wanted: str) -> tuple[str, ...]:
        values = self._get(key, [])
        is_good = isinstance(values, list) and all(_matches(pattern, value) for value in values)
        return tuple(values) if self._check(key, is_good, f"a list, each {wanted}") else ()

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        return self.text(key, "|".join(map(re.escape, choices)), "one of " + ", ".join(map(repr, choices)), default)

    def integer(self, key: str, lowest: int, highest: int, default: int | None = None) -> int:
        value = self._get(key, default)
        is_good = type(value) is int and lowest <= value <= highest
        return value if self._check(key, is_good, f"a whole number from {lowest} to {highest}") else lowest

    def number(self, key: str, default: int) -> Fraction:
        value = self._get(key, default)
        return _as_written(value if self._check(key, _is_number(value), "a finite number") else default)

    def numbers(self, key: str) -> tuple[Fraction, ...]:
        values = self._get(key, [])
        is_good = isinstance(values, list) and all(map(_is_number, values))
        return tuple(map(_as_written, values)) if self._check(key, is_good, "a list of finite numbers") else ()

    def tables(self, key: str, most: int) -> list["Fields"]:
        values = self._get(key, None)
        is_good = isinstance(values, list) and 0 < len(values) <= most and all(isinstance(v, dict) for v in values)
        if not self._check(key, is_good, f"1 to {most} tables"):
            return []
        return [Fields(table, f"{self.place}.{key}[{n}]", self.problems) for n, table in enumerate(values, 1)]

    def refuse_other_keys(self) -> None:
        for key in self._table:
            if key not in self._known:
                near = difflib.get_close_matches(key, self._known, 1)
                hint = f"did you mean {near[0]}?" if near else "the keys here are " + ", ".join(self._known)
                self.complain(key, f"unknown key; {hint}")

    def _get(self, key: str, default: object) -> Any:
        self._known.append(key)
        return self._table.get(key, default)

    def _check(self, key: str, is_good: bool, wanted: str) -> bool:
        if not is_good:
            found = f"not {self._table[key]!r:.80}" if key in self._table else "but it is missing"
            self.complain(key, f"it must be {wanted}, {found}")
        return is_good


def _matches(pattern: str, value: object) -> bool:
    return isinstance(value, str) and re.fullmatch(pattern, value) is not None


def _is_number(value: object) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))


def _as_written(number: float) -> Fraction:
    """0.1 is a tenth, not the nearest binary fraction."""
    return Fraction(repr(number))

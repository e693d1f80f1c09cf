"""One TOML table, read key by key. A bad value becomes a problem and reads as None, so that all are found at once."""

import re
from collections.abc import Collection
from typing import Any

NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")
NAME_RULE = "a name has 1 to 64 of A-Z a-z 0-9 _ -"
_KINDS = {bool: "true or false", int: "a whole number", str: "text in quotes", list: "a list", dict: "a table"}


class Table:
    def __init__(self, values: dict[str, Any], place: str, problems: list[tuple[str, str]]) -> None:
        self.values, self.place, self.problems = values, place, problems

    def place_of(self, key: str) -> str:
        return ".".join(filter(None, (self.place, key)))

    def complain(self, key: str, cause: str) -> None:
        self.problems.append((self.place_of(key), cause))

    def allow(self, known: Collection[str]) -> None:
        for key in self.values:
            if key not in known:
                self.complain(key, f"unknown key; the keys here are {', '.join(known)}")

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self.values:
                self.complain(key, "it is missing")

    def get(self, key: str, kind: type) -> Any:
        value = self.values.get(key)
        if value is not None and type(value) is not kind:
            self.complain(key, f"it must be {_KINDS[kind]}")
            return None
        return value

    def number(self, key: str, lowest: int, highest: int) -> int | None:
        value: int | None = self.get(key, int)
        if value is not None and not lowest <= value <= highest:
            self.complain(key, f"it must be from {lowest} to {highest}")
            return None
        return value

    def table(self, key: str) -> "Table":
        return Table(self.get(key, dict) or {}, self.place_of(key), self.problems)

    def tables(self, key: str) -> list[dict[str, Any]]:
        values = self.values.get(key, [])
        if not isinstance(values, list) or not all(isinstance(value, dict) for value in values):
            self.complain(key, f"each must be a table that begins with [[{key}]]")
            return []
        return values

    def names(self) -> list[str]:
        """The keys of a table whose keys the user chooses."""
        for key in self.values:
            if not NAME.fullmatch(key):
                self.complain(key, NAME_RULE)
        return list(self.values)

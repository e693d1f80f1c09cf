"""Reads many rows in one step. sqlite3 gives up the interpreter for each row, and then waits out any busy thread."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Select, func, select


class BulkQuery:
    """For columns of integers and text, in no order."""

    def __init__(self, query: Select[*tuple[Any, ...]]) -> None:
        self._plain = query
        self._as_json = select(func.json_group_array(func.json_array(*query.subquery().c)))

    def rows(self, connection: Connection, values: Mapping[str, object] | None = None) -> Sequence[Sequence[Any]]:
        if connection.dialect.name != "sqlite":
            return connection.execute(self._plain, values).all()
        rows: list[list[Any]] = json.loads(connection.execute(self._as_json, values).scalar_one())
        return rows

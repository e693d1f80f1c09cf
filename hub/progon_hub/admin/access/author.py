"""Who changes access, and why, for the audit log."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import Connection

from progon_hub.campaigns import audit

# The log's two actors that are not accounts.
FILE_TOKEN = "api-token"
COMMAND_LINE = "command-line"


@dataclass(frozen=True)
class Author:
    name: str
    reason: str
    now_ms: Callable[[], int]

    def record(self, connection: Connection, kind: str, **details: object) -> None:
        audit.append(connection, self.now_ms(), self.name, audit.NO_CAMPAIGN, kind, {**details, "reason": self.reason})

"""Who is asking: their role, their name in the audit log, and the refusal that they may get."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from http import HTTPStatus

from sqlalchemy import Connection

from progon_hub.campaigns import audit
from progon_hub.messages import Wording
from progon_hub.problems import InputError, Problem

# The log's two actors that are not accounts.
FILE_TOKEN = "api-token"
COMMAND_LINE = "command-line"


class Role(StrEnum):
    # Each has all the rights of those before it.
    VIEWER = "viewer"
    OPERATOR = "operator"
    ENGINEER = "engineer"
    APPROVER = "approver"
    ADMIN = "admin"

    def allows(self, needed: str) -> bool:
        order = list(Role)
        return order.index(self) >= order.index(Role(needed))


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role
    # Empty for a bearer token, which no browser sends by itself.
    csrf: str = ""


@dataclass(frozen=True)
class Author:
    """Who changes the hub itself, and why. It writes the entries that concern no campaign."""

    name: str
    reason: str
    now_ms: Callable[[], int]

    def record(self, connection: Connection, kind: str, **details: object) -> None:
        audit.append(connection, self.now_ms(), self.name, audit.NO_CAMPAIGN, kind, {**details, "reason": self.reason})


class AccessError(InputError):
    """A refusal that can be worded in the reader's language."""

    def __init__(self, status: HTTPStatus, place: str, key: str, /, *, wait_s: int = 0, **values: object) -> None:
        self.status, self.wait_s = status, wait_s
        self._place, self._key, self._values = place, key, values
        super().__init__([self.worded(Wording())])

    def worded(self, say: Wording) -> Problem:
        values = {
            name: say(f"access.role-{value}") if isinstance(value, Role) else value
            for name, value in self._values.items()
        }
        return Problem(self._place, say(f"access.{self._key}", seconds=self.wait_s, **values))

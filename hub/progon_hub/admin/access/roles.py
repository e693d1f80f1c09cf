"""The roles, each with all the rights of those before it."""

from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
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

"""A refusal that can be worded in the reader's language."""

from http import HTTPStatus

from progon_hub.admin.access.roles import Role
from progon_hub.messages import Wording
from progon_hub.problems import InputError, Problem


class AccessError(InputError):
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

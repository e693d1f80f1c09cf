"""One thing that is wrong, to be worded in the reader's language."""

from pydantic import BaseModel

from progon_hub.messages import Wording
from progon_hub.problems import Problem, quoted


class Finding(BaseModel):
    place: str
    cause: str
    values: dict[str, int | str]
    # When the hub noticed it, for one that the witness remembers.
    noticed: str = ""

    def worded(self, say: Wording) -> Problem:
        cause = say(f"verify-cause.{self.cause}", **self.values)
        return Problem(
            say(f"verify-place.{self.place}", **self.values),
            say("verify.remembered", cause=cause, time=self.noticed) if self.noticed else cause,
        )


def found(place: str, cause: str, **values: object) -> Finding:
    """An altered cell may hold anything, so whatever is not a number or a plain name is quoted."""
    return Finding(place=place, cause=cause, values={name: _harmless(value) for name, value in values.items()})


def _harmless(value: object) -> int | str:
    if isinstance(value, int) or (isinstance(value, str) and value.isprintable() and len(value) <= 200):
        return value
    return quoted(value)

"""One thing that was looked at."""

from typing import Literal, NamedTuple

from progon_hub.messages import Wording

Status = Literal["ok", "warning", "failed"]


class Check(NamedTuple):
    name: str
    status: Status
    # Names its text in the catalogue and, unless all is well, its advice.
    code: str
    values: dict[str, object]

    def worded(self, say: Wording) -> dict[str, str | None]:
        advice = None if self.status == "ok" else say(f"doctor-advice.{self.code}")
        text = say(f"doctor.{self.code}", **self.values)
        return {"name": self.name, "status": self.status, "code": self.code, "text": text, "advice": advice}


def ok(name: str, code: str, /, **values: object) -> Check:
    return Check(name, "ok", code, values)


def warning(name: str, code: str, /, **values: object) -> Check:
    return Check(name, "warning", code, values)


def failed(name: str, code: str, /, **values: object) -> Check:
    return Check(name, "failed", code, values)


def few(names: list[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")

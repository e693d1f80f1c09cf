"""The lab's name, signatories and numbering. They are entries of the audit log, and the last one holds."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field
from sqlalchemy import Connection

from progon_hub.campaigns import audit, stored_form
from progon_hub.campaigns.definition.product import Text
from progon_hub.campaigns.definition.typed_values import Entry
from progon_hub.problems import BadValueError, quoted
from progon_hub.store.schema import actions

FORMAT = 1
LAB_SETTINGS = "lab-settings"
_FIELD = re.compile(r"\{(n{1,6}|year)\}")


def _pattern(text: str) -> str:
    if set(_FIELD.sub("", text)) & set("{}") or not set(_FIELD.findall(text)) - {"year"}:
        raise BadValueError("numbering", value=quoted(text))
    return text


class Person(Entry):
    position: Text = ""
    name: Text = ""


class Letterhead(Entry):
    name: Text = ""
    approver: Person = Person()
    second_approver: Person = Field(default=Person(), description="If given, has a box to the left of the approver's.")
    signatories: list[Person] = Field(default=[], max_length=12)


class Lab(Letterhead):
    numbering: Annotated[Text, Field(max_length=60), AfterValidator(_pattern)] = Field(
        default="{n}/{year}",
        description="{n} is the count, and {nnn} the same in three digits. With {year} it starts anew each year.",
    )

    def number(self, count: int, year: int) -> str:
        return _FIELD.sub(lambda it: str(year) if it[1] == "year" else str(count).zfill(len(it[1])), self.numbering)


def load_lab(connection: Connection) -> Lab:
    entries = audit.read(connection, (actions.c.campaign == audit.NO_CAMPAIGN) & (actions.c.kind == LAB_SETTINGS))
    return stored_form.read(Lab, entries[-1].readable(FORMAT)["lab"]) if entries else Lab()

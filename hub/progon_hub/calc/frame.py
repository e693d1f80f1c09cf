"""What a calculation's signature and result are made of. Its command, route and page all follow from these."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Note, Wording
from progon_hub.messages.content import Block, Document

Hours = Annotated[float, Field(gt=0, le=1e12, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Probability = Annotated[float, Field(gt=0, lt=1)]


class Record(BaseModel):
    """A row of input, or a part of a result."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Unit:
    """Marks a field with its unit, a key under `unit.` in the catalogues: `Annotated[float, Unit("hours")]`."""

    key: str


@dataclass(frozen=True)
class FromFile:
    """Marks a parameter that a command or a page takes as a file. The function itself takes what `read` returns."""

    read: Callable[[UserFile, ReadOptions], object]
    # A small valid file, offered on the page.
    example: str
    # Whether the page opens with it, though the parameter is optional.
    in_example: bool = False


class Result(Record):
    """Its fields are the JSON's keys. The text of field X is `field.X` in the catalogues, unless `NAME.X` exists."""

    # Such as Note("source.17446", {"clause": "§2.4"}).
    sources: Sequence[Note]
    # The readings and errata that it rests on, its warnings, and why any value is None.
    notes: Sequence[Note] = ()

    @abstractmethod
    def details(self, say: Wording) -> list[Block]:
        """The plots and tables of its report. The inputs, the single figures, the sources and the notes come anyway."""

    def own_report(self, usual: Document, say: Wording) -> Document:
        """For a standard that prescribes the report's form."""
        return usual


class TableResult(Result):
    """It can also be saved as a CSV file that another command reads."""

    @abstractmethod
    def table_csv(self) -> str: ...

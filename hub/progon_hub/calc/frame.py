"""What makes a function a calculation. Its command, route and page all follow from its signature and its result."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, wraps
from typing import Annotated, Any, ParamSpec, TypeVar

from pydantic import BaseModel, ConfigDict, Field, validate_call

from progon_hub.calc.complaints import beyond_range
from progon_hub.formats.rendering.content import Block, Document
from progon_hub.formats.tables.user_file import ReadOptions, UserFile
from progon_hub.messages import Note, Wording
from progon_hub.problems import InputError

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


@dataclass(frozen=True)
class Calculation:
    name: str
    group: str
    function: Callable[..., Result]
    # Values for the parameters that are not files, with which the page opens. For a file, `...` is its sample.
    example: dict[str, Any]


GROUPS = ("21317", "17446", "22976", "27505", "prediction", "statistics", "story")
CALCULATIONS: dict[str, Calculation] = {}
_P = ParamSpec("_P")
_R = TypeVar("_R", bound=Result)


def calculation(name: str, group: str, **example: Any) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """The function takes keywords only. Bad ones raise InputError, whose places are the parameters' names."""

    def register(function: Callable[_P, _R]) -> Callable[_P, _R]:
        @cache
        def validated() -> Callable[..., _R]:
            return validate_call(config=ConfigDict(allow_inf_nan=False))(function)

        @wraps(function)
        def checked(*args: _P.args, **kwargs: _P.kwargs) -> _R:
            from progon_hub.calc.files import with_files_read

            try:
                return with_files_read(CALCULATIONS[name], lambda values: validated()(*args, **values), kwargs)
            except ArithmeticError:
                raise InputError([beyond_range(name)]) from None

        CALCULATIONS[name] = Calculation(name, group, checked, example)
        return checked

    return register

"""The list of a model's components, which the forms need for their rates."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated

from progon_hub.calc.field import rows
from progon_hub.calc.field.rows import BurnInFailure, Return, Text, Units, row_problem
from progon_hub.calc.frame import Record
from progon_hub.problems import BadValueError, Problem, quoted

MAX_PARTS = 10_000


class Part(Record):
    """With no `model`, every model has it."""

    component: Text
    per_unit: Units
    model: Text = ""
    component_group: Text = ""
    component_subgroup: Text = ""


_EXAMPLE = (
    "component,per unit,component group,component subgroup\n"
    "VT-1,4,Semiconductors,Transistors\nC-1,22,Capacitors,Electrolytic\n"
)
Parts = Annotated[Sequence[Part] | None, rows.file_of(Part, _EXAMPLE)]


def parts_of(parts: Sequence[Part] | None, model: str) -> dict[str, Part]:
    """A row for the model wins over one for every model. With no model named, the list must be of one."""
    if parts is None:
        return {}
    rows.check_size("parts", parts, MAX_PARTS)
    rows.check_unique("parts", parts, "component", lambda part: (part.model, part.component))
    models = {part.model for part in parts} - {""}
    if not model and len(models) > 1:
        rows.refuse("model", "which-model", choices=", ".join(map(quoted, sorted(models)[:20])))
    chosen = [part for part in parts if not model or part.model in ("", model)]
    return {part.component: part for part in sorted(chosen, key=lambda part: (part.component, part.model))}


def unlisted(
    parameter: str, failures: Sequence[Return | BurnInFailure], used: Iterable[object], parts: dict[str, Part]
) -> Iterator[Problem]:
    """Of the `used` rows. A failure of a part that is not in the list would drop out of the tables."""
    chosen = set(map(id, used))
    for index, row in enumerate(failures):
        if id(row) in chosen and row.component and row.component not in parts:
            error = BadValueError("field-unlisted-part", value=quoted(row.component))
            yield row_problem(parameter, index, "component", error)

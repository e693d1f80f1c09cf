"""One name typed in several ways would split a group's failures, or count a unit twice."""

import unicodedata
from collections import Counter, defaultdict
from typing import TypeVar

from progon_hub.calc.field.showing import note
from progon_hub.calc.frame import Record
from progon_hub.calc.table import Rows
from progon_hub.problems import quoted

R = TypeVar("R", bound=Record)
_MOST_NOTES = 10
_NAMES = {"unit", "name", "model", "group", "stage", "block", "position", "defect"}


def with_one_spelling(rows: Rows[R]) -> Rows[R]:
    """Names that differ in letter case, width or a final point take their commonest spelling, with a note."""
    merged: list[list[str]] = []
    for field in type(rows[0]).model_fields if rows else ():
        if field in _NAMES or field.startswith("component"):
            counts, alike = Counter(getattr(row, field) for row in rows), defaultdict(list)
            for name in sorted(counts, key=lambda name: (-counts[name], name)):
                alike[unicodedata.normalize("NFKC", name).casefold().rstrip(".")].append(name)
            usual = {name: names[0] for names in alike.values() for name in names[1:]}
            for index, row in enumerate(rows):
                if name := usual.get(getattr(row, field)):
                    rows[index] = row.model_copy(update={field: name})
            merged += [names for names in alike.values() if len(names) > 1]
    if merged:
        shown = "; ".join(" = ".join(map(quoted, names)) for names in merged[:_MOST_NOTES])
        rows.notes.append(note("spellings", names=shown + "; …" * (len(merged) > _MOST_NOTES)))
    return rows

"""Names that differ to a computer and not to the eye."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property

from progon_hub.messages import Note
from progon_hub.problems import quoted

_AS_LATIN = str.maketrans("авекмнорстух–—−", "abekmhopctyx---")


def _outline(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|\s", "", name.casefold().translate(_AS_LATIN))


def _grouped(names: Iterable[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name in sorted(names):
        groups[_outline(name)].append(name)
    return groups


class KnownNames:
    """Finds the known name that a typed one stands for, or looks like."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = names

    @cached_property
    def _by_outline(self) -> dict[str, list[str]]:
        return _grouped(self._names)

    def resolve(self, name: str) -> str:
        """The one known name that differs from it in letter case at most; else the name itself."""
        if not name or name in self._names:
            return name
        same = [known for known in self._by_outline.get(_outline(name), ()) if known.casefold() == name.casefold()]
        return same[0] if len(same) == 1 else name

    def like(self, name: str) -> str:
        return self._by_outline.get(_outline(name), [""])[0]


def lookalikes(names: Collection[str]) -> Iterator[Note]:
    for alike in _grouped(names).values():
        if len(alike) > 1:
            yield Note("remark.lookalikes", {"names": ", ".join(map(quoted, alike))})

"""The hub's database, for a command that changes who has access while the hub may be running."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from progon_hub.cli import common
from progon_hub.messages import Wording
from progon_hub.problems import BadValueError, InputError, clean_text

if TYPE_CHECKING:
    from progon_hub.admin.access.author import Author
    from progon_hub.store.database import Database


@contextmanager
def opened_hub(data: Path, url: str | None, say: Wording, why: str = "") -> Iterator[tuple["Database", "Author"]]:
    """A refusal or a database's error ends the command with its cause."""
    from progon_hub.admin.access.author import COMMAND_LINE, Author
    from progon_hub.admin.access.gate import real_clock_ms
    from progon_hub.admin.access.refusal import AccessError
    from progon_hub.store.database import Database

    with common.bad_input_exits(say), closing(Database(data, url, migrate=False)) as database:
        try:
            author = Author(COMMAND_LINE, clean_text(why), real_clock_ms)
        except BadValueError as error:
            raise InputError.at("--why", say.note(error.note)) from None
        try:
            with database.errors_as_bad_input("it cannot be used"):
                yield database, author
        except AccessError as error:
            raise InputError([error.worded(say)]) from None

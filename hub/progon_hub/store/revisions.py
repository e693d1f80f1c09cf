"""The schema's versions."""

from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from progon_hub.problems import InputError


def current(connection: Connection) -> str | None:
    return MigrationContext.configure(connection).get_current_revision()


def head() -> str:
    return _known()[0]


def is_known(revision: str) -> bool:
    return revision in _known()


def require_known(revision: str | None, place: object) -> None:
    if revision is not None and not is_known(revision):
        raise InputError.at(place, f"a newer Progon wrote it (schema {revision}); upgrade this one")


def upgrade(connection: Connection, revision: str = "head") -> None:
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


@cache
def _known() -> list[str]:
    """The newest first."""
    return [script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()]


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", "progon_hub.store:migrations")
    return config

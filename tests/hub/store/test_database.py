import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from progon_hub.problems import InputError
from progon_hub.store import schema
from progon_hub.store.database import FILE_NAME, Database


def test_the_migrations_make_the_schema(hub):
    options = {"include_name": lambda name, *_: name != "rowid", "compare_type": not hub.database.is_shared}
    with hub.database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts=options), schema.metadata) == []


@pytest.mark.built_in_engines
def test_commits_are_durable(hub):
    with hub.database.reading() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2


def test_a_database_of_a_later_version_is_left_alone(hub):
    with hub.database.writing() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(InputError, match="a newer Progon wrote it"):
        Database(hub.folder)


def test_a_file_that_is_no_database_is_left_alone(tmp_path):
    (tmp_path / FILE_NAME).write_text("precious notes " * 100)
    with pytest.raises(InputError, match="not a database"):
        Database(tmp_path)
    assert (tmp_path / FILE_NAME).read_text() == "precious notes " * 100

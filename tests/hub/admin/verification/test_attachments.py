import pytest

from progon_hub.campaigns import audit
from support.tampering import findings, sql

# FIPS 180-2, appendix B.1
SHA256_OF_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("UPDATE blobs SET content = x'616264'", "does not match its hash"),
        ("UPDATE blobs SET content = 'abc'", "does not match its hash"),
        ("UPDATE blobs SET sha256 = 'other'", "is missing"),
        ("DELETE FROM blobs", "is missing"),
    ],
)
def test_an_altered_or_removed_file_is_found(hub, statement, cause):
    with hub.database.writing() as connection:
        connection.exec_driver_sql("INSERT INTO blobs VALUES (?, ?)", (SHA256_OF_ABC, b"abc"))
        audit.append(connection, 0, "someone", audit.NO_CAMPAIGN, "photo", {"sha256": SHA256_OF_ABC})
    [(entry,)] = sql(hub.folder, "SELECT id FROM actions WHERE kind = 'photo'")
    assert findings(hub.folder) == ""
    sql(hub.folder, statement)
    assert findings(hub.folder) == f"audit entry {entry}: the photo or signed evidence that it names {cause}"

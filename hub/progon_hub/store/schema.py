"""The tables. A change here needs a migration beside it; a test holds the two equal."""

from sqlalchemy import BigInteger, Boolean, Column, ForeignKey, Integer, LargeBinary, MetaData, Table, Text
from sqlalchemy import UniqueConstraint as Unique

metadata = MetaData(
    naming_convention={
        "ix": "ix_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "pk": "pk_%(table_name)s",
    }
)


def _journal_key() -> Column[int]:
    return Column("journal_id", Integer, ForeignKey("journals.id"), primary_key=True)


# What people did. Rows are only ever appended, each hashed together with the one before.
actions = Table(
    "actions",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("at_ms", BigInteger, nullable=False),
    Column("actor", Text, nullable=False),
    Column("campaign", Text, nullable=False, index=True),
    Column("kind", Text, nullable=False),
    Column("details", Text, nullable=False),
    Column("hash", Text, nullable=False),
)

blobs = Table(
    "blobs",
    metadata,
    Column("sha256", Text, primary_key=True),
    Column("content", LargeBinary, nullable=False),
)

# What stands sent.
journals = Table(
    "journals",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("stand", Text, nullable=False),
    Column("uid", Text, nullable=False),
    Column("next_seq", BigInteger, nullable=False),
    Column("chain", BigInteger, nullable=False),
    Column("lost_before", BigInteger, nullable=False),
    Column("adopted_campaign", Text, nullable=False),
    Column("derivation", Text, nullable=False),
    Column("seen_ms", BigInteger, nullable=False),
    Column("transport", Text, nullable=False),
    Column("activity", Text, nullable=False),
    Unique("stand", "uid"),
)
batches = Table(
    "batches",
    metadata,
    _journal_key(),
    Column("from_seq", BigInteger, primary_key=True),
    Column("received_ms", BigInteger, nullable=False),
    Column("request", LargeBinary, nullable=False),
)
alarms = Table(
    "alarms",
    metadata,
    _journal_key(),
    Column("seq", BigInteger, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("received_ms", BigInteger, nullable=False),
    Column("detail", Text, nullable=False),
    Column("request", LargeBinary),
)

# Derived from the batches. Times here are a stand's monotonic milliseconds within a boot.
boots = Table(
    "boots",
    metadata,
    _journal_key(),
    Column("boot", BigInteger, primary_key=True),
    Column("first_ms", BigInteger, nullable=False),
    Column("last_ms", BigInteger, nullable=False),
    Column("contact_offset_ms", BigInteger),
    # See clock_readings.py. Null until an upgrade has derived the journal again.
    Column("clock", Text),
)
cycles = Table(
    "cycles",
    metadata,
    _journal_key(),
    Column("seq", BigInteger, primary_key=True),
    Column("channel", BigInteger, primary_key=True),
    Column("campaign", Text, nullable=False, index=True),
    Column("unit", Text, nullable=False),
    Column("boot", BigInteger, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("status", Text, nullable=False),
)
runs = Table(
    "runs",
    metadata,
    _journal_key(),
    Column("seq", BigInteger, primary_key=True),
    Column("channel", BigInteger, primary_key=True),
    Column("campaign", Text, nullable=False, index=True),
    Column("cycle_seq", BigInteger, nullable=False),
    Column("supply", Integer, nullable=False),
    Column("mode", Text, nullable=False),
    Column("start_ms", BigInteger, nullable=False),
    Column("end_ms", BigInteger),
)
faults = Table(
    "faults",
    metadata,
    _journal_key(),
    Column("seq", BigInteger, primary_key=True),
    Column("id", Text, nullable=False),
    Column("campaign", Text, nullable=False, index=True),
    Column("unit", Text, nullable=False),
    Column("channel", BigInteger, nullable=False),
    Column("cycle_seq", BigInteger),
    Column("boot", BigInteger, nullable=False),
    Column("at_ms", BigInteger, nullable=False),
    Column("symptom", Text, nullable=False),
    Column("holds_unit", Boolean, nullable=False),
)
actuations = Table(
    "actuations",
    metadata,
    _journal_key(),
    Column("campaign", Text, primary_key=True),
    Column("unit", Text, primary_key=True),
    Column("control", Text, primary_key=True),
    Column("presses", BigInteger, nullable=False),
)
readings = Table(
    "readings",
    metadata,
    _journal_key(),
    Column("seq", BigInteger, primary_key=True),
    Column("campaign", Text, nullable=False, index=True),
    Column("unit", Text, nullable=False),
    Column("boot", BigInteger, nullable=False),
    Column("at_ms", BigInteger, nullable=False),
    Column("supply", Integer, nullable=False),
    Column("mode", Text, nullable=False),
    Column("outputs", Text, nullable=False),
    Column("quantity", Text, nullable=False),
    Column("lowest_micro", BigInteger, nullable=False),
    Column("highest_micro", BigInteger, nullable=False),
)
observations = Table(
    "observations",
    metadata,
    _journal_key(),
    Column("seq", BigInteger, primary_key=True),
    Column("channel", BigInteger, primary_key=True),
    Column("kind", Text, primary_key=True),
    # Empty for what concerns a sensor, whichever campaign it serves.
    Column("campaign", Text, nullable=False, index=True),
    Column("unit", Text, nullable=False),
    Column("cycle_seq", BigInteger),
    Column("boot", BigInteger, nullable=False),
    Column("at_ms", BigInteger, nullable=False),
)
DERIVED = (boots, cycles, runs, faults, actuations, readings, observations)


class Observed:
    """The kinds of `observations`."""

    # The unit stopped without being switched off.
    STOP = "stop"
    # It was running when its stand's record broke off.
    CUT_OFF = "cut-off"
    # It was powered through a whole cycle, and neither ran nor failed.
    MISSED_START = "missed-start"
    # The stand was told to keep it off.
    HELD = "held"
    SUPPLY_LOST = "supply-lost"
    # Dated at the sensor's last proof.
    SENSOR_STUCK = "sensor-stuck"
    SENSOR_PROVEN = "sensor-proven"


# For each campaign that is older than today's rules, what they make of it. `finding` is null until the hub has looked.
rule_changes = Table(
    "rule_changes",
    metadata,
    Column("campaign", Text, primary_key=True),
    Column("from_rules", Integer, nullable=False),
    Column("finding", Text),
)

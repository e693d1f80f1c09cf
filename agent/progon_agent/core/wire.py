"""protos/progon/v1/stand.proto as schemas for the codec. A test holds the two equal."""

from progon_agent.core.codec import signed

TYPE_CHECKING = False
if TYPE_CHECKING:
    from progon_agent.ports import Schema

IDLE, RUNNING, AWAITING_OPERATOR, JOURNAL_FULL, JOURNAL_UNREADABLE, NO_SUPPLY = 1, 2, 3, 4, 5, 6
OFF, NOMINAL, MINIMUM, MAXIMUM = 0, 1, 2, 3
STOPPED, NO_START, DROPOUT, FUSE_BLOWN, CONTROL_DEAD = 1, 2, 3, 4, 5


def schema(*fields: "tuple[str, object]") -> "Schema":
    """Fields in the order of their numbers, from 1. A kind in a list is repeated."""
    flat: list[object] = []
    for name, kind in fields:
        flat += (name, kind[0], True) if isinstance(kind, list) else (name, kind, False)
    return tuple(flat)


STAMP = schema(("boot", int), ("mono_ms", int), ("request", int))
PRESSES = schema(("control", str), ("count", int))
STEP = schema(
    ("supply", int),
    ("duration_ms", int),
    ("at_start", [PRESSES]),
    ("at_end", [PRESSES]),
    ("mode", str),
    ("outputs", [str]),
    ("continuous", [PRESSES]),
    ("continuous_interval_ms", int),
)
SEAT = schema(("channel", int), ("unit", str), ("held", bool), ("known_faults_before", int))
PROGRAMME = schema(
    ("version", int),
    ("campaign", str),
    ("run_token", int),
    ("resume_after_power_cut", bool),
    ("steps", [STEP]),
    ("seats", [SEAT]),
    ("journal", str),
)
FAULT = schema(
    ("campaign", str),
    ("unit", str),
    ("channel", int),
    ("symptom", int),
    ("ago_ms", int),
    ("holds_unit", bool),
    ("control", str),
)
EVENT = schema(
    ("boot", int),
    ("mono_ms", int),
    ("booted", schema(("proves_sensors", bool))),
    ("heartbeat", schema()),
    ("hub_contact", schema(("hub_time_ms", int))),
    ("programme_adopted", schema(("programme", PROGRAMME))),
    ("cycle_started", schema(("campaign", str), ("seats", [SEAT]))),
    ("step_started", schema(("supply", int), ("mode", str), ("outputs", [str]))),
    ("unit_state", schema(("channel", int), ("running", bool), ("ago_ms", int))),
    ("fault", FAULT),
    ("actuated", schema(("channel", int), ("control", str), ("count", int))),
    ("unit_left", schema(("channel", int))),
    ("cycle_ended", schema()),
    ("notice", schema(("code", str), ("detail", str))),
    ("reading", schema(("quantity", str), ("channel", int), ("lowest_micro", signed), ("highest_micro", signed))),
    ("supply_lost", schema(("ago_ms", int))),
)
REQUEST = schema(
    ("stand", str),
    ("journal", str),
    ("first_seq", int),
    ("events", [bytes]),
    ("chain", int),
    ("gone", int),
    ("stamp", STAMP),
    ("programme_version", int),
    ("activity", int),
)
RESPONSE = schema(
    ("journal", str),
    ("next_seq", int),
    ("stamp", STAMP),
    ("hub_time_ms", int),
    ("programme", PROGRAMME),
    ("refusal", str),
)

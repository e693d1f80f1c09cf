"""The names by which the core knows a stand's lines."""

from progon_agent.core import wire

SUPPLY = {wire.NOMINAL: "supply.nominal", wire.MINIMUM: "supply.minimum", wire.MAXIMUM: "supply.maximum"}
SUPPLY_PRESENT, EMERGENCY_STOP = "supply_present", "emergency_stop"
SUPPLY_INPUTS = (SUPPLY_PRESENT, EMERGENCY_STOP)


def output(name: str) -> str:
    return "output." + name


def power(channel: int) -> str:
    return f"{channel}.power"


def state(channel: int) -> str:
    return f"{channel}.state"


def fuse(channel: int) -> str:
    return f"{channel}.fuse"


def press(channel: int, control: str) -> str:
    return f"{channel}.{control}.press"


def feedback(channel: int, control: str) -> str:
    return f"{channel}.{control}.feedback"


def channel_of(line: str) -> int:
    return int(line[: line.index(".")])


def means_no_supply(line: str, level: bool) -> bool:
    return line == (EMERGENCY_STOP if level else SUPPLY_PRESENT)


def is_feedback(line: str) -> bool:
    return line.endswith(".feedback")

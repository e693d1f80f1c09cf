"""Where each of the core's lines is on a GPIO chip."""

from dataclasses import dataclass
from typing import Literal

# Toggled by the agent's loop for an outside cut-off. The core never drives it.
HEARTBEAT = "heartbeat"


@dataclass(frozen=True)
class Line:
    name: str
    chip_label: str
    offset: int
    is_output: bool
    active_low: bool = False
    debounce_ms: int = 20
    bias: Literal["pull-up", "pull-down", "none"] = "none"

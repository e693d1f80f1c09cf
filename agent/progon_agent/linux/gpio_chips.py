"""Finds GPIO chips by label: their numbers change between kernels and with the order of probing."""

import os
from dataclasses import dataclass
from pathlib import Path

import gpiod

_PERMISSION_ADVICE = "add the agent's user to the group that owns it (gpio on Raspberry Pi OS)"


class GpioError(Exception):
    """Its text is for the technician."""


@dataclass(frozen=True)
class Chip:
    path: str
    label: str
    # Tells apart chips of one label, such as two MCP23017: `mcp23017@1-0020` is at address 0x20 of I2C bus 1.
    full_label: str
    line_count: int


class Chips:
    def __init__(self) -> None:
        self._chips: list[Chip] = []
        self._unreadable: list[str] = []
        # Raspberry Pi OS links a chip's former name to its present one.
        for path in sorted({os.path.realpath(path) for path in Path("/dev").glob("gpiochip*")}):
            try:
                with gpiod.Chip(path) as chip:
                    info = chip.get_info()
            except PermissionError:
                self._unreadable.append(f"no permission to open {path}: {_PERMISSION_ADVICE}")
            except OSError as error:
                self._unreadable.append(f"cannot open {path}: {error.strerror}")
            else:
                device = Path("/sys/bus/gpio/devices", info.name).resolve().parent.name
                self._chips.append(Chip(path, info.label, f"{info.label}@{device}", info.num_lines))

    def find(self, label: str) -> Chip:
        found = [chip for chip in self._chips if label in (chip.label, chip.full_label)]
        if len(found) > 1:
            raise GpioError(f'{len(found)} GPIO chips are labelled "{label}"; name one of: {self._listed(found)}')
        if not found:
            present = f"present: {self._listed(self._chips)}" if self._chips else "no chip is available"
            raise GpioError("; ".join([f'no GPIO chip is labelled "{label}"', present, *self._unreadable]))
        return found[0]

    def _listed(self, chips: list[Chip]) -> str:
        labels = [chip.label for chip in self._chips]
        return ", ".join(
            f'"{chip.label if labels.count(chip.label) == 1 else chip.full_label}" ({chip.line_count} lines)'
            for chip in chips
        )

"""A stand's memory card, with the faults of a real one."""

import errno


class PowerCutError(Exception):
    pass


class Card:
    def __init__(self, capacity_bytes: int = 2**40) -> None:
        self.files: dict[str, bytearray] = {}
        self.capacity_bytes = capacity_bytes
        # The power fails once so many more bytes are written.
        self.bytes_to_power_cut: int | None = None

    def sizes(self) -> dict[str, int]:
        return {name: len(data) for name, data in self.files.items()}

    def read(self, name: str, offset: int) -> bytes:
        return bytes(self.files.get(name, b"")[offset:])

    def append(self, name: str, data: bytes) -> None:
        room = max(0, self.capacity_bytes - sum(map(len, self.files.values())))
        file = self.files.setdefault(name, bytearray())
        if self.bytes_to_power_cut is not None:
            if len(data) > self.bytes_to_power_cut:
                file += data[: self.bytes_to_power_cut]
                self.bytes_to_power_cut = None
                raise PowerCutError
            self.bytes_to_power_cut -= len(data)
        file += data[:room]
        if len(data) > room:
            raise OSError(errno.ENOSPC, "No space left on device")

    def remove(self, name: str) -> None:
        del self.files[name]

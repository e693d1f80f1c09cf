"""SHA-256 over stored batches. The stands' own CRC covers only events, and none that come just before a gap."""

import hashlib


def extend(digest: str, *cells: object) -> str:
    """Each cell goes in with its type and length, so no two rows give the same bytes."""
    running = hashlib.sha256(digest.encode())
    for cell in cells:
        data = cell if isinstance(cell, bytes) else str(cell).encode()
        running.update(f"{type(cell).__name__} {len(data)} ".encode() + data)
    return running.hexdigest()

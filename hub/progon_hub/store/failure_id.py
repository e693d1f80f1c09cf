"""Short ids for failures."""

import base64
import hashlib


def failure_id(*identity: object) -> str:
    """The same event gives the same id on any hub, so ids survive a restore."""
    digest = hashlib.sha256("/".join(map(str, identity)).encode()).digest()
    return "F-" + base64.b32encode(digest[:5]).decode()

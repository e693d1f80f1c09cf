"""The names in the database: what a stand or a person may give, and how a failure gets its id."""

import base64
import hashlib
import re

STAND_NAME = re.compile(r"[A-Za-z0-9_-]{1,64}")
MAX_SERIAL_LENGTH = 64


def failure_id(*identity: object) -> str:
    """The same event gives the same id on any hub, so ids survive a restore."""
    digest = hashlib.sha256("/".join(map(str, identity)).encode()).digest()
    return "F-" + base64.b32encode(digest[:5]).decode()
